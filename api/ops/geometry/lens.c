#include <math.h>

#include <warp/models.h>

#include "api/ops/geometry/common.h"
#include "api/ops/geometry/geometry_ops.h"

static bool check(json_t *args, api_error *error)
{
    if (!arg_is(args, "model", "fisheye"))
        return true;
    double p[2] = {0, 0};
    geometry_numbers(p, json_object_get(args, "p"));
    bool tangential = p[0] != 0 || p[1] != 0;
    if (!tangential && json_array_size(json_object_get(args, "k")) <= 4)
        return true;
    api_fail(error, 422, "conflicting_arguments",
             "the fisheye model has at most four \"k\", and no \"p\"");
    return api_error_under(error, tangential ? "p" : "k");
}

static warp_point focal_of(const json_t *args, const op_space *space)
{
    const json_t *fx = json_object_get(args, "fx"), *fy = json_object_get(args, "fy");
    double x = fx ? value_length(fx, space->width) : 0,
           y = fy ? value_length(fy, space->height) : 0;
    double otherwise = fx || fy ? x + y : hypot(space->width, space->height) / 2;
    return (warp_point){fx ? x : otherwise, fy ? y : otherwise};
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    op_space space = op_space_of(call);
    const json_t *cx = json_object_get(call->args, "cx"), *cy = json_object_get(call->args, "cy");
    warp_lens_params lens = {
        .fisheye = arg_is(call->args, "model", "fisheye"),
        .focal = focal_of(call->args, &space),
        .center = {cx ? value_length(cx, space.width) : space.center.x,
                   cy ? value_length(cy, space.height) : space.center.y},
        .zoom = arg_number(call->args, "zoom"),
    };
    geometry_numbers(lens.k, json_object_get(call->args, "k"));
    geometry_numbers(lens.p, json_object_get(call->args, "p"));
    return api_check(error, warp_map_lens(&result->map, &lens)) &&
           (!arg_bool(call->args, "inverse") || api_check(error, warp_map_reverse(&result->map))) &&
           geometry_from_map(result, call, error);
}

const op_def lens_op = {
    .name = "lens",
    .summary = "Removes lens distortion, or applies it. It takes the numbers from OpenCV's "
               "calibration as they are.",
    .args = ARG_FIELDS(
        {"model", ARG_CHOICE,
         "`brown` is Brown's radial and tangential model, for ordinary lenses. `fisheye` is the "
         "equidistant model, for very wide ones.",
         .preset = "\"brown\"", .choices = ARG_CHOICES("brown", "fisheye")},
        {"fx", ARG_LENGTH_X,
         "The horizontal focal length, in pixels; by default `fy`, or half the diagonal.",
         .above_min = true},
        {"fy", ARG_LENGTH_Y,
         "The vertical focal length, in pixels; by default `fx`, or half the diagonal.",
         .above_min = true},
        {"cx", ARG_LENGTH_X, .help = "The principal point's x; by default the centre."},
        {"cy", ARG_LENGTH_Y, .help = "The principal point's y; by default the centre."},
        {"k", ARG_LIST,
         "Radial coefficients: k1 to k6, or for a fisheye k1 to k4. Barrel distortion has a "
         "negative k1.",
         .preset = "[]", .max = 6, .item = ARG_ITEM(.type = ARG_NUMBER)},
        {"p", ARG_LIST, "Tangential coefficients p1 and p2.", .preset = "[]", .max = 2,
         .item = ARG_ITEM(.type = ARG_NUMBER)},
        {"zoom", ARG_NUMBER, "Magnifies the corrected picture about the principal point.",
         .preset = "1", .above_min = true},
        {"inverse", ARG_BOOL, "Apply the distortion instead of removing it.", .preset = "false"},
        ORIGIN_ARG("\"pixel\"")),
    .common_args = geometry_args,
    .example = "{\"k\": [0.25]}",
    .check = check,
    .geometry = geometry,
};
