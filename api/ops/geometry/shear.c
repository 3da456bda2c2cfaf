#include <math.h>

#include "api/ops/geometry/common.h"
#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/rules.h"

static bool check_axis(json_t *args, const char *factor, const char *angle, api_error *error)
{
    if (fabs(arg_number(args, angle)) == 90) {
        api_fail(error, 422, "invalid_argument", "\"%s\" must be less than 90 degrees either way",
                 angle);
        return api_error_under(error, angle);
    }
    return rule_apart(args, NAMES(factor), NAMES(angle), error) &&
           (arg_has(args, angle) || rule_default(args, factor, "0", error));
}

static bool check(json_t *args, api_error *error)
{
    return check_axis(args, "x", "x_angle", error) && check_axis(args, "y", "y_angle", error);
}

static double factor_of(const json_t *args, const char *factor, const char *angle)
{
    return arg_number(args, factor) + tan(arg_number(args, angle) * (WARP_PI / 180));
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    warp_matrix shear = warp_matrix_shear(factor_of(call->args, "x", "x_angle"),
                                          factor_of(call->args, "y", "y_angle"));
    return geometry_from_matrix(result, shear, call, error);
}

const op_def shear_op = {
    .name = "shear",
    .summary = "Slants the picture. Give the slant as a factor, or as an angle.",
    .args = ARG_FIELDS(
        {"x", ARG_NUMBER, .help = "How far a point moves right for each unit down."},
        {"y", ARG_NUMBER, .help = "How far a point moves down for each unit right."},
        {"x_angle", ARG_NUMBER, "Instead of `x`: the slant in degrees. `x` is its tangent.",
         .min = -90, .max = 90},
        {"y_angle", ARG_NUMBER, "Instead of `y`: the slant in degrees. `y` is its tangent.",
         .min = -90, .max = 90},
        CANVAS_ARG("\"expand\"")),
    .common_args = geometry_args,
    .example = "{\"x\": 0.3}",
    .check = check,
    .geometry = geometry,
};
