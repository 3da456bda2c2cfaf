#include <math.h>

#include <warp/models.h>

#include "api/ops/geometry/common.h"
#include "api/ops/geometry/geometry_ops.h"

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    op_space space = op_space_of(call);
    const json_t *radius = json_object_get(call->args, "radius");
    double shorter = fmin(space.width, space.height);
    warp_implode_params params = {
        .center = op_space_point(&space, json_object_get(call->args, "center")),
        .radius = value_length(radius, shorter),
        .scale = arg_number(call->args, "scale"),
        .amount = arg_number(call->args, "amount"),
        .unbounded = !arg_bool(call->args, "bounded"),
    };
    return api_check(error, warp_map_implode(&result->map, &params)) &&
           geometry_from_map(result, call, error);
}

const op_def implode_op = {
    .name = "implode",
    .summary =
        "Pulls the picture toward a point, or pushes it away. A pixel at distance r from that "
        "point moves to distance scale · r^(1 + amount), measured in units of `radius`.",
    .args =
        ARG_FIELDS({"amount", ARG_NUMBER, "Above 0 implodes; between −1 and 0 explodes.",
                    .required = true, .min = -1, .above_min = true, .max = 100},
                   {"center", ARG_POINT, .help = "By default the picture's centre."},
                   {"radius", ARG_LENGTH_X,
                    "The size of the effect: the distance at which r is 1. A percentage is of the "
                    "shorter side.",
                    .preset = "\"50%\"", .above_min = true},
                   {"scale", ARG_NUMBER,
                    "Multiplies each new distance. At 1, points at `radius` stay where they are.",
                    .preset = "1", .above_min = true},
                   {"bounded", ARG_BOOL, "Only points within `radius` move.", .preset = "true"}),
    .common_args = geometry_args,
    .example = "{\"amount\": 0.8}",
    .geometry = geometry,
};
