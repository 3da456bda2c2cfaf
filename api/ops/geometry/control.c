#include "api/ops/geometry/control.h"

#include <stdlib.h>

static int list_size(const json_t *args, const char *name)
{
    return (int)json_array_size(json_object_get(args, name));
}

bool control_check(const json_t *args, api_error *error)
{
    bool has_from = arg_has(args, "from");
    if (has_from != arg_has(args, "to")) {
        api_fail(error, 422, "missing_argument",
                 "\"%s\" is missing: \"from\" and \"to\" go together", has_from ? "to" : "from");
        return api_error_under(error, has_from ? "to" : "from");
    }
    if (list_size(args, "from") == list_size(args, "to"))
        return true;
    api_fail(error, 422, "unequal_lists",
             "\"from\" has %d points and \"to\" has %d; the lists must be of equal length",
             list_size(args, "from"), list_size(args, "to"));
    return api_error_under(error, "to");
}

bool control_fits_backward(const op_call *call)
{
    return !arg_is(call->args, "mapping", "forward");
}

bool control_geometry(op_geometry *geometry, const op_call *call, api_error *error)
{
    return (control_fits_backward(call) || api_check(error, warp_map_reverse(&geometry->map))) &&
           geometry_from_map(geometry, call, error);
}

bool control_read(control_points *points, const op_call *call, const warp_point *to, bool reversed,
                  api_error *error)
{
    size_t count = (size_t)list_size(call->args, "from");
    /* Room for `from` and `to`, and for a copy of each without the outliers. */
    points->storage = calloc(4 * count + 1, sizeof *points->storage);
    points->inliers = calloc(count + 1, sizeof *points->inliers);
    if (!points->storage || !points->inliers)
        return api_fail_memory(error);
    op_space space = op_space_of(call);
    const json_t *from_list = json_object_get(call->args, "from");
    const json_t *to_list = json_object_get(call->args, "to");
    warp_point *inputs = points->storage, *outputs = inputs + count;
    for (size_t i = 0; i < count; i++) {
        inputs[i] = op_space_point(&space, json_array_get(from_list, i));
        outputs[i] = to ? to[i] : op_space_point(&space, json_array_get(to_list, i));
        points->inliers[i] = true;
    }
    points->reversed = reversed;
    points->all =
        (warp_pairs){reversed ? outputs : inputs, reversed ? inputs : outputs, (int)count};
    points->kept = points->all;
    return true;
}

static bool check_list(const warp_point *list, int count, int needed, const char *name,
                       api_error *error)
{
    switch (warp_points_check(list, count, needed)) {
    case WARP_OK:
        return true;
    case WARP_TOO_FEW_POINTS:
        api_fail(error, 422, "too_few_points",
                 "too few points: this model needs at least %d pairs, and there are %d", needed,
                 count);
        break;
    case WARP_REPEATED_POINTS:
        api_fail(error, 422, "repeated_points",
                 "points of \"%s\" are repeated; this model needs %d different ones", name, needed);
        break;
    case WARP_COLLINEAR_POINTS:
        api_fail(error, 422, "collinear_points",
                 "the points of \"%s\" are collinear; add one that is off their line", name);
        break;
    default:
        api_fail(error, 422, "invalid_argument", "a point of \"%s\" is too far away", name);
    }
    return api_error_under(error, name);
}

/* Points the error at the pairs, for a fault that neither list has by itself. */
static bool check_fit(warp_status status, warp_model model, api_error *error)
{
    if (status == WARP_COLLINEAR_POINTS)
        api_fail(error, 422, "collinear_points", "%s",
                 model == WARP_MODEL_PERSPECTIVE
                     ? "too many points are collinear: a perspective needs four with no three on "
                       "one line"
                     : "the points are collinear in too few rows, or lie on one curve, and leave "
                       "the model open; spread them out or lower the degree");
    else if (status == WARP_CROSSED_POINTS)
        api_fail(error, 422, "crossed_points",
                 "the quadrilateral crosses itself or is not convex; give the corners in order "
                 "around it, such as clockwise from the top left");
    else if (status == WARP_TOO_FEW_POINTS)
        api_fail(error, 422, "too_few_points",
                 "too few pairs agree to within \"threshold\"; this model needs %d",
                 warp_model_pairs(model));
    else if (status == WARP_SINGULAR)
        api_fail(error, 422, "singular_matrix",
                 "the matrix that fits best is singular; check that the lists are in one order");
    else
        return api_check(error, status);
    return api_error_under(error, "from");
}

bool control_select(control_points *points, warp_model model, const op_call *call, api_error *error)
{
    warp_pairs all = points->all;
    int needed = warp_model_pairs(model);
    if (!check_list(points->reversed ? all.to : all.from, all.count, needed, "from", error) ||
        !check_list(points->reversed ? all.from : all.to, all.count, needed, "to", error))
        return false;
    if (!arg_bool(call->args, "robust"))
        return true;
    double threshold = arg_number(call->args, "threshold");
    if (!check_fit(warp_fit_inliers(points->inliers, model, all, threshold, call->exec), model,
                   error))
        return false;
    points->kept = warp_pairs_select(points->storage + 2 * all.count, all, points->inliers);
    return true;
}

bool control_fit(warp_fit *fit, control_points *points, warp_model model, const op_call *call,
                 api_error *error)
{
    return control_select(points, model, call, error) &&
           check_fit(warp_fit_pairs(fit, model, points->kept), model, error);
}

void control_free(control_points *points)
{
    free(points->storage);
    free(points->inliers);
}
