#include <warp/models.h>

#include "api/ops/geometry/fitted.h"
#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/rules.h"

#define TERMS_ARG(name)                                                                               \
    {                                                                                                 \
        name, ARG_LIST,                                                                               \
            "The coefficients of 1, u, v, u², uv, v², u³ and so on. Leave out the terms that the " \
            "model does not have.",                                                                   \
            .required = true, .min = 3, .max = WARP_MAX_TERMS,                                        \
            .item = ARG_ITEM(.type = ARG_NUMBER)                                                      \
    }

static int term_count(const json_t *args, const char *axis)
{
    return (int)json_array_size(json_object_get(json_object_get(args, "coefficients"), axis));
}

/* Each model has another number of terms, so the count of coefficients tells the model. */
static warp_model model_of(const json_t *args)
{
    if (arg_has(args, "terms"))
        return arg_is(args, "terms", "bilinear") ? WARP_MODEL_BILINEAR : WARP_MODEL_BICUBIC;
    if (arg_has(args, "degree"))
        return (warp_model)(WARP_MODEL_DEGREE_1 + arg_int(args, "degree") - 1);
    for (warp_model model = WARP_MODEL_DEGREE_1; model <= WARP_MODEL_BICUBIC; model++)
        if (warp_model_pairs(model) == term_count(args, "x"))
            return model;
    return WARP_MODEL_DEGREE_2;
}

static bool check(json_t *args, api_error *error)
{
    if (!rule_any(args, NAMES("from", "to", "coefficients"),
                  "polynomial needs \"from\" and \"to\", or \"coefficients\"", error) ||
        !rule_apart(args, NAMES("degree"), NAMES("terms"), error) ||
        !rule_apart(args, NAMES("coefficients"), NAMES("from", "to", "robust"), error))
        return false;
    if (!arg_has(args, "coefficients"))
        return control_check(args, error) &&
               (arg_has(args, "terms") || rule_default(args, "degree", "2", error));
    int terms = warp_model_pairs(model_of(args));
    if (term_count(args, "x") == terms && term_count(args, "y") == terms)
        return true;
    api_fail(error, 422, "unequal_lists",
             "there are %d coefficients for x and %d for y; each needs 3, 6, 10, 15 or 21 for "
             "degrees 1 to 5, 4 for bilinear terms, or 16 for bicubic",
             term_count(args, "x"), term_count(args, "y"));
    return api_error_under(error, "coefficients");
}

bool polynomial_fit(warp_fit *fit, control_points *points, const op_call *call, api_error *error)
{
    return control_read(points, call, NULL, control_fits_backward(call), error) &&
           control_fit(fit, points, model_of(call->args), call, error);
}

static bool map_from_points(warp_map **map, const op_call *call, api_error *error)
{
    warp_fit fit;
    control_points points = {0};
    bool ok = polynomial_fit(&fit, &points, call, error);
    control_free(&points);
    return ok && api_check(error, warp_map_polynomial(map, &fit));
}

static bool map_from_coefficients(warp_map **map, const op_call *call, api_error *error)
{
    const json_t *given = json_object_get(call->args, "coefficients");
    warp_fit fit = {.model = model_of(call->args),
                    .polynomial = {.center = geometry_pair(given, "center", 0),
                                   .scale = geometry_pair(given, "scale", 1)}};
    geometry_numbers(fit.polynomial.x, json_object_get(given, "x"));
    geometry_numbers(fit.polynomial.y, json_object_get(given, "y"));
    if (!api_check(error, warp_map_polynomial(map, &fit)))
        return false;
    /* Without a fit's scale to say where the polynomial is valid, take the input's frame. */
    if (!arg_has(given, "scale"))
        (*map)->domain = op_space_of(call).frame;
    return true;
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    return (arg_has(call->args, "from") ? map_from_points(&result->map, call, error)
                                        : map_from_coefficients(&result->map, call, error)) &&
           control_geometry(result, call, error);
}

const op_def polynomial_op = {
    .name = "polynomial",
    .summary = "Bends the picture smoothly so that control points land near their targets, by "
               "least squares. Use it to correct a camera from a photo of a grid.",
    .args = ARG_FIELDS(
        CONTROL_ARGS(CONTROL_MAX_POINTS, false),
        {"degree", ARG_INTEGER,
         "The polynomial's degree; 2 by default. Degrees 1 to 5 need at least 3, 6, 10, 15 and 21 "
         "pairs.",
         .min = 1, .max = 5},
        {"terms", ARG_CHOICE,
         "Instead of `degree`: the highest power of each variable. It is 1 for `bilinear`, which "
         "needs 4 pairs, and 3 for `bicubic`, which needs 16.",
         .choices = ARG_CHOICES("bilinear", "bicubic")},
        {"coefficients", ARG_OBJECT,
         "Instead of points: the polynomial itself, as `/v1/fit` returns it. It takes output "
         "points to input points, or the reverse with `mapping: forward`. Its variables are (u, v) "
         "= (point − center) / scale.",
         .fields = ARG_FIELDS(TERMS_ARG("x"), TERMS_ARG("y"),
                              {"center", ARG_PAIR, .help = "0 by default."},
                              {"scale", ARG_PAIR, "1 by default.", .above_min = true})}),
    .common_args = geometry_args,
    .example = "{\"terms\": \"bilinear\", "
               "\"from\": [[0, 0], [\"100%\", 0], [\"100%\", \"100%\"], [0, \"100%\"]], "
               "\"to\": [[\"20%\", \"10%\"], [\"90%\", 0], [\"100%\", \"90%\"], [0, \"100%\"]]}",
    .check = check,
    .geometry = geometry,
};
