#include <math.h>

#include "api/ops/geometry/common.h"
#include "api/ops/geometry/geometry_ops.h"

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    op_space space = op_space_of(call);
    warp_point center = op_space_point(&space, json_object_get(call->args, "center"));
    double angle = arg_number(call->args, "angle");
    warp_matrix turn = warp_matrix_translation(-center.x, -center.y);
    if (call->drawn_pixel.x && fmod(angle, 90) != 0)
        turn =
            warp_matrix_then(turn, warp_matrix_scaling(call->drawn_pixel.x, call->drawn_pixel.y));
    turn = warp_matrix_then(turn, warp_matrix_rotation(angle));
    turn = warp_matrix_then(turn, warp_matrix_translation(center.x, center.y));
    return geometry_from_matrix(result, turn, call, error);
}

const op_def rotate_op = {
    .name = "rotate",
    .summary = "Turns the picture by any angle. Quarter turns are exact.",
    .args = ARG_FIELDS(
        {"angle", ARG_NUMBER, "Degrees, clockwise.", .required = true},
        {"center", ARG_POINT, .help = "The point that stays put; by default the picture's centre."},
        CANVAS_ARG("\"expand\"")),
    .common_args = geometry_args,
    .example = "{\"angle\": 15}",
    .geometry = geometry,
};
