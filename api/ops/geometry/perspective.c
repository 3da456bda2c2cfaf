#include <math.h>

#include "api/ops/geometry/fitted.h"
#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/geometry/matrix_arg.h"
#include "api/ops/rules.h"

static bool straightens(const json_t *args)
{
    return arg_has(args, "from") && !arg_has(args, "to");
}

static bool check(json_t *args, api_error *error)
{
    if (!rule_any(args, NAMES("matrix", "from"),
                  "perspective needs \"matrix\", or \"from\" and \"to\", or four \"from\" corners",
                  error) ||
        !rule_apart(args, NAMES("matrix"), NAMES("from", "to", "robust"), error) ||
        !rule_apart(args, NAMES("matrix", "to"), NAMES("width", "height"), error) ||
        !rule_apart(args, NAMES("from"), NAMES("inverse", "front"), error))
        return false;
    if (!straightens(args))
        return control_check(args, error);
    size_t count = json_array_size(json_object_get(args, "from"));
    if (count == 4)
        return true;
    api_fail(error, 422, count < 4 ? "too_few_points" : "invalid_argument",
             "too %s points: without \"to\", \"from\" must be 4 corners, and it has %zu",
             count < 4 ? "few" : "many", count);
    return api_error_under(error, "from");
}

warp_point perspective_straight_size(const op_call *call)
{
    op_space space = op_space_of(call);
    const json_t *from = json_object_get(call->args, "from");
    double sides[4];
    for (size_t i = 0; i < 4; i++) {
        warp_point a = op_space_point(&space, json_array_get(from, i));
        warp_point b = op_space_point(&space, json_array_get(from, (i + 1) % 4));
        sides[i] = hypot(a.x - b.x, a.y - b.y);
    }
    const json_t *width = json_object_get(call->args, "width");
    const json_t *height = json_object_get(call->args, "height");
    double x = width ? value_length(width, space.width) : (sides[0] + sides[2]) / 2;
    double y = height ? value_length(height, space.height) : (sides[1] + sides[3]) / 2;
    return (warp_point){fmax(round(x / space.pixel_size.x), 1),
                        fmax(round(y / space.pixel_size.y), 1)};
}

bool perspective_fit(warp_fit *fit, control_points *points, const op_call *call, api_error *error)
{
    warp_point corners[4];
    if (straightens(call->args)) {
        op_space space = op_space_of(call);
        warp_point size = perspective_straight_size(call);
        const warp_point pixels[] = {{0, 0}, {size.x, 0}, size, {0, size.y}};
        for (int i = 0; i < 4; i++)
            corners[i] = warp_matrix_apply(&space.from_pixels, pixels[i]);
    }
    return control_read(points, call, straightens(call->args) ? corners : NULL, false, error) &&
           control_fit(fit, points, WARP_MODEL_PERSPECTIVE, call, error);
}

static bool read_matrix(warp_matrix *matrix, const op_call *call, api_error *error)
{
    *matrix = matrix_from_json(json_object_get(call->args, "matrix"));
    if (!matrix_make_forward(matrix, call->args, error))
        return false;
    op_space space = op_space_of(call);
    const json_t *front = json_object_get(call->args, "front");
    *matrix = front ? warp_matrix_facing(*matrix, op_space_point(&space, front))
                    : warp_matrix_facing_picture(*matrix, space.frame);
    return true;
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    warp_stage stage = geometry_stage(call);
    if (straightens(call->args)) {
        warp_point size = perspective_straight_size(call);
        if (!geometry_window(&stage, 0, 0, size.x, size.y, error))
            return false;
    }
    warp_fit fit;
    control_points points = {0};
    bool ok = arg_has(call->args, "from") ? perspective_fit(&fit, &points, call, error)
                                          : read_matrix(&fit.matrix, call, error);
    control_free(&points);
    return ok && geometry_set_matrix(&stage, fit.matrix, call, error) &&
           geometry_from_stage(result, stage, call, error);
}

const op_def perspective_op = {
    .name = "perspective",
    .summary = "Changes the viewpoint, keeping straight lines straight. To straighten a "
               "photographed rectangle, give its four corners as `from`, clockwise from the top "
               "left. Or give four or more pairs in `from` and `to`, or a `matrix`.",
    .args = ARG_FIELDS(
        {"matrix", ARG_LIST,
         "Three rows of three numbers. Multiplying them all by one factor, even a negative one, "
         "changes nothing.",
         MATRIX_ROWS(3)},
        INVERSE_ARG,
        {"front", ARG_POINT,
         .help = "If the matrix's horizon crosses the input, only one side of it is drawn: the one "
                 "with this point. By default it is the side that does not come out mirrored."},
        CONTROL_ARGS(CONTROL_MAX_POINTS, false),
        {"width", ARG_LENGTH_X,
         "The output's width, when four corners are straightened. By default the mean length of "
         "their top and bottom sides.",
         .above_min = true},
        {"height", ARG_LENGTH_Y,
         "The output's height, when four corners are straightened. By default the mean length of "
         "their left and right sides.",
         .above_min = true}),
    .common_args = geometry_args,
    .example = "{\"from\": [[\"20%\", \"10%\"], [\"85%\", \"20%\"], [\"95%\", \"90%\"], "
               "[\"5%\", \"80%\"]]}",
    .check = check,
    .geometry = geometry,
};
