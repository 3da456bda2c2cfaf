#include "api/ops/geometry/common.h"
#include "api/ops/geometry/geometry_ops.h"

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    warp_stage stage = geometry_stage(call);
    if (!arg_is(call->args, "direction", "vertical")) {
        stage.backward.m[0][0] = -1;
        stage.backward.m[0][2] = stage.width;
    }
    if (!arg_is(call->args, "direction", "horizontal")) {
        stage.backward.m[1][1] = -1;
        stage.backward.m[1][2] = stage.height;
    }
    return geometry_from_stage(result, stage, call, error);
}

const op_def flip_op = {
    .name = "flip",
    .summary = "Mirrors the picture.",
    .args = ARG_FIELDS(
        {"direction", ARG_CHOICE, "`horizontal` swaps left and right, `vertical` top and bottom.",
         .preset = "\"horizontal\"", .choices = ARG_CHOICES("horizontal", "vertical", "both")}),
    .common_args = geometry_args,
    .example = "{\"direction\": \"horizontal\"}",
    .geometry = geometry,
};
