#include <glib.h>
#include <math.h>

#include "api/ops/geometry/fitted.h"
#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/geometry/matrix_arg.h"
#include "api/ops/rules.h"

#define COMPONENTS "scale", "translate", "rotate", "shear"

/* In the order of warp_model. */
static const char *const models[] = {"translation", "rigid", "similarity", "affine", NULL};

static const char *after_spaces(const char *text)
{
    while (g_ascii_isspace(*text))
        text++;
    return text;
}

/* CSS lists the entries column by column. */
static bool parse_css(warp_matrix *matrix, const char *text)
{
    static const char opening[] = "matrix(";
    text = after_spaces(text);
    if (g_ascii_strncasecmp(text, opening, sizeof opening - 1) != 0)
        return false;
    text += sizeof opening - 1;
    *matrix = warp_matrix_identity();
    for (int i = 0; i < 6; i++) {
        char *end;
        double entry = g_ascii_strtod(text, &end);
        if (end == text || !isfinite(entry))
            return false;
        matrix->m[i % 2][i / 2] = entry;
        text = after_spaces(end);
        text += i < 5 && *text == ',';
    }
    return *text == ')' && !*after_spaces(text + 1);
}

/* The normal form is two rows. */
static bool normalise_matrix(json_t *args, api_error *error)
{
    const json_t *value = json_object_get(args, "matrix");
    warp_matrix matrix = matrix_from_json(value);
    if (json_is_string(value) && !parse_css(&matrix, json_string_value(value)))
        api_fail(error, 422, "invalid_argument",
                 "a matrix as text must be \"matrix(a, b, c, d, tx, ty)\" with six numbers");
    else if (!warp_matrix_is_affine(&matrix) || matrix.m[2][2] != 1)
        api_fail(error, 422, "invalid_argument",
                 "the third row of an affine matrix is [0, 0, 1]; use perspective for any other");
    else
        return json_object_set_new(args, "matrix", matrix_to_json(&matrix, 2)) == 0 ||
               api_fail_memory(error);
    return api_error_under(error, "matrix");
}

static bool check(json_t *args, api_error *error)
{
    if (!rule_any(args, NAMES("matrix", "from", "to", COMPONENTS),
                  "affine needs \"matrix\", or \"from\" and \"to\", or some of \"scale\", "
                  "\"translate\", \"rotate\" and \"shear\"",
                  error) ||
        !rule_apart(args, NAMES("matrix"), NAMES(COMPONENTS), error) ||
        !rule_apart(args, NAMES("matrix", COMPONENTS), NAMES("from", "to", "robust"), error) ||
        !rule_apart(args, NAMES("from"), NAMES("inverse"), error) || !control_check(args, error))
        return false;
    if (arg_has(args, "matrix") && !normalise_matrix(args, error))
        return false;
    return rule_default(args, "canvas", arg_has(args, "from") ? "\"same\"" : "\"expand\"", error);
}

static warp_matrix compose(const op_call *call)
{
    op_space space = op_space_of(call);
    warp_point scale = geometry_pair(call->args, "scale", 1);
    warp_point shear = geometry_pair(call->args, "shear", 0);
    warp_matrix matrix = warp_matrix_scaling(scale.x, scale.y);
    if (arg_has(call->args, "translate")) {
        warp_point shift = op_space_point(&space, json_object_get(call->args, "translate"));
        matrix = warp_matrix_then(matrix, warp_matrix_translation(shift.x, shift.y));
    }
    matrix = warp_matrix_then(matrix, warp_matrix_rotation(arg_number(call->args, "rotate")));
    return warp_matrix_then(matrix, warp_matrix_shear(shear.x, shear.y));
}

bool affine_fit(warp_fit *fit, control_points *points, const op_call *call, api_error *error)
{
    return control_read(points, call, NULL, false, error) &&
           control_fit(fit, points, (warp_model)arg_choice(call->args, "model", models), call,
                       error);
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    const json_t *rows = json_object_get(call->args, "matrix");
    warp_fit fit = {.matrix = rows ? matrix_from_json(rows) : compose(call)};
    control_points points = {0};
    bool ok = arg_has(call->args, "from") ? affine_fit(&fit, &points, call, error)
                                          : matrix_make_forward(&fit.matrix, call->args, error);
    control_free(&points);
    return ok && geometry_from_matrix(result, fit.matrix, call, error);
}

const op_def affine_op = {
    .name = "affine",
    .summary = "Warps the picture so that parallel lines stay parallel. There are three ways to "
               "give the warp: a `matrix`; control points in `from` and `to`; or any of `scale`, "
               "`translate`, `rotate` and `shear`, which apply in that order. The default `canvas` "
               "is `same` with control points, and `expand` otherwise.",
    .args = ARG_FIELDS(
        {"matrix", ARG_EITHER, "`[[a, b, tx], [c, d, ty]]`, or a CSS `matrix(…)` string.",
         .fields = ARG_FIELDS({.type = ARG_LIST, MATRIX_ROWS(2)}, {.type = ARG_TEXT, .max = 512})},
        INVERSE_ARG, {"scale", ARG_PAIR, .help = "The factors for the width and the height."},
        {"translate", ARG_POINT, .help = "A shift to the right and down."},
        {"rotate", ARG_NUMBER, .help = "Degrees, clockwise about the origin."},
        {"shear", ARG_PAIR, .help = "The `x` and `y` factors of `shear`."},
        CONTROL_ARGS(CONTROL_MAX_POINTS, false),
        {"model", ARG_CHOICE,
         "What to fit to the points. `translation` only shifts, and needs 1 pair. `rigid` also "
         "turns, and `similarity` turns and scales; both need 2. `affine` also stretches and "
         "slants, and needs 3.",
         .preset = "\"affine\"", .choices = models},
        CANVAS_ARG(NULL)),
    .common_args = geometry_args,
    .example = "{\"matrix\": [[0.9, 0.3, 0], [-0.1, 0.8, 0]]}",
    .check = check,
    .geometry = geometry,
};
