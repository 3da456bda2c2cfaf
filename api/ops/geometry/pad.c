#include <math.h>

#include "api/ops/geometry/common.h"
#include "api/ops/geometry/geometry_ops.h"

#define MARGIN .min = 0, .max = ARG_MAX_LENGTH

static double margin(const json_t *args, const char *side, double whole, double pixel_size)
{
    const json_t *length = json_object_get(args, arg_has(args, side) ? side : "all");
    return round(value_length(length, whole) / pixel_size);
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    op_space space = op_space_of(call);
    double left = margin(call->args, "left", space.width, space.pixel_size.x);
    double right = margin(call->args, "right", space.width, space.pixel_size.x);
    double top = margin(call->args, "top", space.height, space.pixel_size.y);
    double bottom = margin(call->args, "bottom", space.height, space.pixel_size.y);
    warp_stage *stage = &result->stages[result->stage_count++];
    *stage = geometry_stage(call);
    return geometry_window(stage, -left, -top, left + stage->width + right,
                           top + stage->height + bottom, error) &&
           geometry_from_stages(result, call, error);
}

const op_def pad_op = {
    .name = "pad",
    .summary =
        "Adds margins, in whole pixels. They show `background`, unless you choose another `edge`.",
    .args = ARG_FIELDS({"top", ARG_LENGTH_Y, "The margin above.", MARGIN},
                       {"right", ARG_LENGTH_X, "The margin to the right.", MARGIN},
                       {"bottom", ARG_LENGTH_Y, "The margin below.", MARGIN},
                       {"left", ARG_LENGTH_X, "The margin to the left.", MARGIN},
                       {"all", ARG_LENGTH_X,
                        "The margin for each side that has none of its own. A percentage is of the "
                        "width for the left and right, and of the height for the top and bottom.",
                        .preset = "0", MARGIN}),
    .common_args = geometry_args,
    .example = "{\"all\": \"8%\", \"background\": \"gold\"}",
    .geometry = geometry,
};
