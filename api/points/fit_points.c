#include <math.h>

#include "api/args/names.h"
#include "api/ops/geometry/fitted.h"
#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/geometry/matrix_arg.h"
#include "api/points/points.h"
#include "api/spec/normalize.h"
#include "api/spec/spec.h"
#include "core/geometry/fit.h"

typedef struct fitting {
    op_call call;
    const op_def *def;
    control_points points;
    warp_fit fit;
    warp_map *spline; /* in place of `fit` */
    json_t *op;       /* the call's arguments, on their way to being the answer's */
} fitting;

static bool has_percentage(const json_t *value)
{
    for (size_t i = 0; i < json_array_size(value); i++)
        if (has_percentage(json_array_get(value, i)))
            return true;
    return json_is_string(value);
}

/* There is no picture, so nothing that is fitted may depend on its size. */
static bool check_fittable(const fitting *f, api_error *error)
{
    const json_t *args = f->call.args;
    if (!arg_has(args, "from") || f->def == &mesh_op)
        return api_fail(error, 422, "nothing_to_fit",
                        "a fit needs affine, perspective, polynomial or tps, with control points "
                        "in \"from\" and \"to\"");
    for (const char *const *name = ARG_CHOICES("from", "to", "width", "height"); *name; name++) {
        if (has_percentage(json_object_get(args, *name))) {
            api_fail(error, 422, "invalid_argument",
                     "a fit has no picture to take percentages of; give \"%s\" in pixels", *name);
            return api_error_under(error, *name);
        }
    }
    if (arg_has(args, "to") || !arg_is(args, "origin", "center"))
        return true;
    api_fail(error, 422, "conflicting_arguments",
             "a fit has no picture to take the centre of; give \"to\", or another origin");
    return api_error_under(error, "origin");
}

static bool run_fit(fitting *f, api_error *error)
{
    if (f->def == &tps_op)
        return tps_fit(&f->spline, &f->points, &f->call, error);
    if (f->def == &polynomial_op)
        return polynomial_fit(&f->fit, &f->points, &f->call, error);
    return (f->def == &affine_op ? affine_fit : perspective_fit)(&f->fit, &f->points, &f->call,
                                                                 error);
}

static bool put(json_t *object, const char *name, json_t *value)
{
    return json_object_set_new(object, name, value) == 0;
}

static json_t *pair_json(warp_point point)
{
    return json_pack("[ff]", point.x, point.y);
}

static bool put_perspective(const fitting *f)
{
    if (!arg_has(f->call.args, "to") && arg_is(f->call.args, "canvas", "same")) {
        warp_point size = perspective_straight_size(&f->call);
        if (!put(f->op, "canvas", json_pack("{s:f, s:f}", "width", size.x, "height", size.y)))
            return false;
    }
    warp_pairs kept = f->points.kept;
    /* By custom the last entry is 1; `front` keeps what the sign said. */
    warp_matrix matrix = f->fit.matrix;
    double last = fabs(matrix.m[2][2]) > 1e-9 ? matrix.m[2][2] : 1;
    for (int i = 0; i < 9; i++)
        matrix.m[i / 3][i % 3] /= last;
    return put(f->op, "matrix", matrix_to_json(&matrix, 3)) &&
           put(f->op, "front", pair_json(warp_points_mean(kept.from, kept.count)));
}

static bool put_coefficients(const fitting *f)
{
    const warp_polynomial *p = &f->fit.polynomial;
    json_t *all = json_pack("{s:[ff], s:[ff], s:[], s:[]}", "center", p->center.x, p->center.y,
                            "scale", p->scale.x, p->scale.y, "x", "y");
    bool ok = put(f->op, "coefficients", all);
    for (int i = 0; ok && i < warp_model_pairs(f->fit.model); i++)
        ok = json_array_append_new(json_object_get(all, "x"), json_real(p->x[i])) == 0 &&
             json_array_append_new(json_object_get(all, "y"), json_real(p->y[i])) == 0;
    return ok;
}

/* A spline has no shorter form than its points. */
static bool put_inliers(const fitting *f, const char *name)
{
    json_t *kept = json_array();
    const json_t *all = json_object_get(f->call.args, name);
    bool ok = put(f->op, name, kept);
    for (int i = 0; ok && i < f->points.all.count; i++)
        ok = !f->points.inliers[i] || json_array_append(kept, json_array_get(all, (size_t)i)) == 0;
    return ok;
}

static bool put_model(const fitting *f)
{
    if (f->spline)
        return put_inliers(f, "from") && put_inliers(f, "to");
    if (f->def == &polynomial_op)
        return put_coefficients(f);
    if (f->def == &perspective_op)
        return put_perspective(f);
    return put(f->op, "matrix", matrix_to_json(&f->fit.matrix, 2));
}

/* Starts the answer's operation with the arguments that play no part in the fit. Defaults are left
 * out, so that those of the spec it joins will apply. */
static bool copy_arguments(fitting *f, const json_t *body)
{
    const char *const *spent =
        ARG_CHOICES("from", "to", "robust", "threshold", "model", "width", "height");
    f->op = json_pack("{s:s}", "op", f->def->name);
    bool ok = f->op != NULL;
    const arg_def *arg;
    for (int i = 0; ok && (arg = arg_at(f->def->args, f->def->common_args, i)); i++) {
        json_t *value = json_object_get(f->call.args, arg->name);
        if (value && (written_key(body, arg->name) || !arg->preset) &&
            name_index(arg->name, spent) < 0)
            ok = json_object_set(f->op, arg->name, value) == 0;
    }
    return ok;
}

static double residual_of(const fitting *f, int index)
{
    warp_point point = f->points.all.from[index], target = f->points.all.to[index];
    if (f->spline)
        f->spline->methods->backward(f->spline, &point.x, &point.y, 1);
    else
        point = warp_fit_apply(&f->fit, point);
    return hypot(point.x - target.x, point.y - target.y);
}

static bool put_residuals(json_t *answer, const fitting *f)
{
    json_t *residuals = json_object_get(answer, "residuals");
    json_t *inliers = json_object_get(answer, "inliers");
    double sum = 0;
    for (int i = 0; i < f->points.all.count; i++) {
        double residual = residual_of(f, i);
        sum += f->points.inliers[i] ? residual * residual : 0;
        /* An outlier may lie behind the horizon. */
        if (json_array_append_new(residuals,
                                  isfinite(residual) ? json_real(residual) : json_null()) ||
            json_array_append_new(inliers, json_boolean(f->points.inliers[i])))
            return false;
    }
    return put(answer, "rms", json_real(sqrt(sum / f->points.kept.count)));
}

/* A copy with 2 for 2.0, which typed clients cannot read as a degree or a size. NULL if out of
 * memory. */
static json_t *with_integers(json_t *value)
{
    double number = json_real_value(value);
    if (json_is_real(value) && number == floor(number) && fabs(number) <= ARG_MAX_LENGTH)
        return json_integer((json_int_t)number);
    json_t *copy = json_copy(value), *member;
    bool ok = copy != NULL;
    for (size_t i = 0; ok && i < json_array_size(value); i++)
        ok = json_array_set_new(copy, i, with_integers(json_array_get(value, i))) == 0;
    const char *name;
    json_object_foreach (value, name, member) {
        ok = ok && put(copy, name, with_integers(member));
    }
    return kept_if(ok, copy);
}

static json_t *answer_for(fitting *f, const json_t *body, api_error *error)
{
    json_t *answer = NULL;
    if (copy_arguments(f, body) && put_model(f))
        answer = json_pack("{s:o, s:[], s:n, s:[]}", "op", with_integers(f->op), "residuals", "rms",
                           "inliers");
    if (answer && put_residuals(answer, f))
        return answer;
    json_decref(answer);
    api_fail_memory(error);
    return NULL;
}

json_t *geometry_fit(const json_t *body, const warp_exec *exec, api_error *error)
{
    json_t *args = spec_op_normalize(body, error);
    if (!args)
        return NULL;
    fitting f = {.call = {.args = args, .exec = exec}, .def = op_find(arg_text(args, "op"))};
    json_t *answer =
        check_fittable(&f, error) && run_fit(&f, error) ? answer_for(&f, body, error) : NULL;
    json_decref(f.op);
    warp_map_free(f.spline);
    control_free(&f.points);
    json_decref(args);
    return answer;
}
