#include "api/ops/geometry/common.h"
#include "api/ops/geometry/geometry_ops.h"

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    op_space space = op_space_of(call);
    double x = value_length(json_object_get(call->args, "x"), space.width);
    double y = value_length(json_object_get(call->args, "y"), space.height);
    return geometry_from_matrix(result, warp_matrix_translation(x, y), call, error);
}

const op_def translate_op = {
    .name = "translate",
    .summary = "Shifts the picture within its frame, by whole pixels or fractions of one.",
    .args = ARG_FIELDS({"x", ARG_LENGTH_X, "How far to move it right.", .preset = "0"},
                       {"y", ARG_LENGTH_Y, "How far to move it down.", .preset = "0"}),
    .common_args = geometry_args,
    .example = "{\"x\": \"10%\", \"y\": \"5%\"}",
    .geometry = geometry,
};
