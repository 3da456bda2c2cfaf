#include <math.h>

#include <warp/canvas.h>

#include "api/ops/geometry/common.h"
#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/rules.h"

static bool check(json_t *args, api_error *error)
{
    return rule_any(args, NAMES("factor", "x", "y"), "scale needs \"factor\", or \"x\" and \"y\"",
                    error) &&
           rule_apart(args, NAMES("factor"), NAMES("x", "y"), error) &&
           (arg_has(args, "factor") ||
            (rule_default(args, "x", "1", error) && rule_default(args, "y", "1", error)));
}

/* A spectrum only scales to whole pixels. A second stage reflects and frames what it gives. */
static bool scale_by_spectrum(op_geometry *result, warp_point factor, const op_call *call,
                              api_error *error)
{
    warp_shape input = call->input;
    warp_stage size = geometry_stage(call);
    if (!geometry_window(&size, 0, 0, warp_canvas_side(fabs(factor.x) * input.width),
                         warp_canvas_side(fabs(factor.y) * input.height), error))
        return false;
    result->stages[result->stage_count++] =
        warp_stage_resize(input.width, input.height, size.width, size.height);
    double x = (double)size.width / input.width, y = (double)size.height / input.height;
    if (!geometry_from_matrix(
            result, warp_matrix_scaling(copysign(x, factor.x), copysign(y, factor.y)), call, error))
        return false;
    warp_matrix *rest = &result->stages[1].backward;
    *rest = warp_matrix_then(
        warp_matrix_scaling(copysign(1, factor.x), copysign(1, factor.y)),
        warp_matrix_translation(round(rest->m[0][2] * x), round(rest->m[1][2] * y)));
    return true;
}

/* The factor that takes a drawing's rounded side to its true one, scaled, in whole pixels. */
static double factor_for_drawing(double factor, int side, double pixel)
{
    return pixel ? copysign(fmax(round(fabs(factor) * side * pixel), 1) / side, factor) : factor;
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    bool uniform = arg_has(call->args, "factor");
    warp_point factor = {arg_number(call->args, uniform ? "factor" : "x"),
                         arg_number(call->args, uniform ? "factor" : "y")};
    if (factor.x == 0 || factor.y == 0) {
        api_fail(error, 422, "singular_matrix",
                 "a factor of 0 makes the matrix singular: it flattens the picture");
        return api_error_under(error, uniform ? "factor" : factor.x == 0 ? "x" : "y");
    }
    factor.x = factor_for_drawing(factor.x, call->input.width, call->drawn_pixel.x);
    factor.y = factor_for_drawing(factor.y, call->input.height, call->drawn_pixel.y);
    if (arg_is(call->args, "interpolation", "fourier"))
        return scale_by_spectrum(result, factor, call, error);
    return geometry_from_matrix(result, warp_matrix_scaling(factor.x, factor.y), call, error);
}

const op_def scale_op = {
    .name = "scale",
    .summary =
        "Scales the picture by a factor, or by one for each axis. A negative factor mirrors it.",
    .args =
        ARG_FIELDS({"factor", ARG_NUMBER, .help = "The factor for both the width and the height."},
                   {"x", ARG_NUMBER, .help = "The factor for the width; 1 if only `y` is given."},
                   {"y", ARG_NUMBER, .help = "The factor for the height; 1 if only `x` is given."},
                   INTERPOLATION_ARG(INTERPOLATION_WORDS, "fourier"), CANVAS_ARG("\"expand\"")),
    .common_args = geometry_args,
    .example = "{\"factor\": 0.5}",
    .check = check,
    .geometry = geometry,
};
