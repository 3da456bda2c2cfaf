#include <math.h>

#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/geometry/gravity.h"
#include "api/ops/geometry/window.h"
#include "api/ops/rules.h"

static bool check(json_t *args, api_error *error)
{
    return rule_any(args, NAMES("width", "height"), "resize needs \"width\", \"height\" or both",
                    error);
}

/* In whole pixels; 0 if it is not given. */
static double side_of(const json_t *args, const char *name, double whole, double pixel_size)
{
    const json_t *length = json_object_get(args, name);
    return length ? fmax(round(value_length(length, whole) / pixel_size), 1) : 0;
}

/* The size that the whole picture takes. */
static warp_point scaled_size(const op_call *call, warp_point box)
{
    double width = call->input.width, height = call->input.height;
    if (call->pixel_aspect > 1)
        height *= call->pixel_aspect;
    else if (call->pixel_aspect > 0)
        width /= call->pixel_aspect;
    warp_point size = box;
    if (!box.x || !box.y || !arg_is(call->args, "fit", "fill")) {
        bool covers = arg_is(call->args, "fit", "cover") || arg_is(call->args, "fit", "outside");
        bool width_rules = !box.y || (box.x && (box.x * height > box.y * width) == covers);
        if (width_rules)
            size.y = fmax(round(height * box.x / width), 1);
        else
            size.x = fmax(round(width * box.y / height), 1);
    }
    if (!arg_bool(call->args, "enlarge"))
        size = (warp_point){fmin(size.x, round(width)), fmin(size.y, round(height))};
    return size;
}

/* Adds a stage that leaves the scaled picture as it is, for the caller to frame. */
static warp_stage *add_placing(op_geometry *result, const op_call *call)
{
    warp_stage *stage = &result->stages[result->stage_count++];
    *stage = geometry_stage(call);
    stage->width = result->stages[0].width;
    stage->height = result->stages[0].height;
    return stage;
}

static bool contain(op_geometry *result, warp_point box, const op_call *call, api_error *error)
{
    warp_stage *stage = add_placing(result, call);
    warp_point share = gravity_share(json_string_value(json_object_get(call->args, "gravity")));
    return geometry_window(stage, -floor(share.x * (box.x - stage->width)),
                           -floor(share.y * (box.y - stage->height)), box.x, box.y, error);
}

static bool cover(op_geometry *result, warp_point box, const op_call *call, api_error *error)
{
    int width = (int)fmin(box.x, result->stages[0].width);
    int height = (int)fmin(box.y, result->stages[0].height);
    /* A spectrum is resized whole, so the window needs a stage of its own. */
    if (arg_is(call->args, "interpolation", "fourier"))
        add_placing(result, call);
    return window_by_gravity(result, width, height, call, error);
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    op_space space = op_space_of(call);
    warp_point box = {side_of(call->args, "width", space.width, space.pixel_size.x),
                      side_of(call->args, "height", space.height, space.pixel_size.y)};
    warp_point size = scaled_size(call, box);
    warp_stage *stage = &result->stages[result->stage_count++];
    *stage = geometry_stage(call);
    stage->backward = warp_matrix_scaling(call->input.width / size.x, call->input.height / size.y);
    stage->fills_output = true;
    if (!geometry_window(stage, 0, 0, size.x, size.y, error))
        return false;
    if (box.x && box.y && (box.x != size.x || box.y != size.y)) {
        if (arg_is(call->args, "fit", "contain") && !contain(result, box, call, error))
            return false;
        if (arg_is(call->args, "fit", "cover") && !cover(result, box, call, error))
            return false;
    }
    return geometry_from_stages(result, call, error);
}

const op_def resize_op = {
    .name = "resize",
    .summary = "Scales the picture to a width, a height or a box.",
    .args = ARG_FIELDS(
        {"width", ARG_LENGTH_X, "The new width. By default it follows from the aspect ratio.",
         .above_min = true},
        {"height", ARG_LENGTH_Y, "The new height. By default it follows from the aspect ratio.",
         .above_min = true},
        {"fit", ARG_CHOICE,
         "How to fit a box of `width` by `height`. `inside` gives the largest picture that fits in "
         "it, and `contain` pads that to the box. `outside` gives the smallest picture that covers "
         "it, and `cover` crops that to the box. `fill` stretches the picture. `gravity` says "
         "where `contain` puts the picture, and what `cover` keeps.",
         .preset = "\"inside\"",
         .choices = ARG_CHOICES("inside", "cover", "contain", "fill", "outside")},
        {"enlarge", ARG_BOOL, "`false` never makes the picture larger.", .preset = "true"},
        GRAVITY_ARG("\"center\""), INTERPOLATION_ARG(INTERPOLATION_WORDS, "fourier")),
    .common_args = geometry_args,
    .example = "{\"width\": 200, \"height\": 200, \"fit\": \"cover\"}",
    .check = check,
    .geometry = geometry,
    .choose_window = window_choose,
};
