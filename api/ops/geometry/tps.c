#include <warp/models.h>

#include "api/ops/geometry/fitted.h"
#include "api/ops/geometry/geometry_ops.h"

#define TPS_MAX_POINTS 2000

static bool check(json_t *args, api_error *error)
{
    return control_check(args, error);
}

/* A spline passes through outliers too, so they are judged by a polynomial instead: the one of the
 * highest degree that has plenty of pairs. */
static warp_model judge_of(const control_points *points, const op_call *call)
{
    warp_model model = arg_bool(call->args, "robust") ? WARP_MODEL_DEGREE_3 : WARP_MODEL_DEGREE_1;
    warp_fit trial;
    while (model > WARP_MODEL_DEGREE_1 && (points->all.count < 2 * warp_model_pairs(model) ||
                                           warp_fit_pairs(&trial, model, points->all) != WARP_OK))
        model--;
    return model;
}

bool tps_fit(warp_map **map, control_points *points, const op_call *call, api_error *error)
{
    if (!control_read(points, call, NULL, control_fits_backward(call), error) ||
        !control_select(points, judge_of(points, call), call, error))
        return false;
    warp_tps_params params = {.pairs = points->kept,
                              .smoothing = arg_number(call->args, "smoothing"),
                              .no_affine = !arg_bool(call->args, "affine")};
    warp_status status = warp_map_tps(map, &params, call->exec);
    if (status != WARP_REPEATED_POINTS)
        return api_check(error, status);
    const char *name = points->reversed ? "to" : "from";
    api_fail(error, 422, "repeated_points",
             "a point of \"%s\" is repeated; remove one of the two, or set \"smoothing\"", name);
    return api_error_under(error, name);
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    control_points points = {0};
    bool ok = tps_fit(&result->map, &points, call, error);
    control_free(&points);
    return ok && control_geometry(result, call, error);
}

static size_t scratch_bytes(const op_call *call)
{
    return warp_tps_scratch_bytes((int)json_array_size(json_object_get(call->args, "from")));
}

const op_def tps_op = {
    .name = "tps",
    .summary = "Moves each control point exactly to its target, and bends the picture as little as "
               "possible in between. This is a thin-plate spline.",
    .args =
        ARG_FIELDS(CONTROL_ARGS(TPS_MAX_POINTS, true),
                   {"smoothing", ARG_NUMBER,
                    "Lets points miss their targets, so that the picture bends less. It is SciPy's "
                    "`smoothing`, in squared pixels, so useful values run into the thousands.",
                    .preset = "0", .max = 1e15},
                   {"affine", ARG_BOOL,
                    "`false` leaves out the spline's affine part. The points still reach their "
                    "targets, but the picture bends even if no point moves.",
                    .preset = "true"}),
    .common_args = geometry_args,
    .example = "{\"from\": [[0, 0], [\"100%\", 0], [\"100%\", \"100%\"], [0, \"100%\"], "
               "[\"50%\", \"50%\"]], \"to\": [[0, 0], [\"100%\", 0], [\"100%\", \"100%\"], "
               "[0, \"100%\"], [\"62%\", \"40%\"]]}",
    .check = check,
    .geometry = geometry,
    .scratch_bytes = scratch_bytes,
};
