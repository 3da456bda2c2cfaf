#include "core/geometry/fit.h"

#include "core/geometry/plane.h"

int warp_model_pairs(warp_model model)
{
    static const int counts[] = {
        [WARP_MODEL_TRANSLATION] = 1, [WARP_MODEL_RIGID] = 2,       [WARP_MODEL_SIMILARITY] = 2,
        [WARP_MODEL_AFFINE] = 3,      [WARP_MODEL_PERSPECTIVE] = 4, [WARP_MODEL_DEGREE_1] = 3,
        [WARP_MODEL_DEGREE_2] = 6,    [WARP_MODEL_DEGREE_3] = 10,   [WARP_MODEL_DEGREE_4] = 15,
        [WARP_MODEL_DEGREE_5] = 21,   [WARP_MODEL_BILINEAR] = 4,    [WARP_MODEL_BICUBIC] = 16,
    };
    return counts[model];
}

warp_point warp_points_mean(const warp_point *points, int count)
{
    warp_point sum = {0, 0};
    for (int i = 0; i < count; i++)
        sum = (warp_point){sum.x + points[i].x, sum.y + points[i].y};
    return (warp_point){sum.x / count, sum.y / count};
}

static bool has_distinct(const warp_point *points, int count, int needed)
{
    double tolerance = square(REPEAT_TOLERANCE * rect_longer_side(points_bounds(points, count)));
    warp_point distinct[WARP_MAX_TERMS];
    int found = 0;
    for (int i = 0; i < count && found < needed; i++) {
        int j = 0;
        while (j < found && squared_distance(distinct[j], points[i]) > tolerance)
            j++;
        if (j == found)
            distinct[found++] = points[i];
    }
    return found == needed;
}

/* Whether the points' spread across their main axis is under a millionth of that along it. */
static bool are_collinear(const warp_point *points, int count)
{
    warp_point mean = warp_points_mean(points, count);
    double xx = 0, xy = 0, yy = 0;
    for (int i = 0; i < count; i++) {
        double x = points[i].x - mean.x, y = points[i].y - mean.y;
        xx += x * x;
        xy += x * y;
        yy += y * y;
    }
    return !(xx * yy - xy * xy > 1e-12 * square(xx + yy));
}

warp_status warp_points_check(const warp_point *points, int count, int needed)
{
    if (count < needed)
        return WARP_TOO_FEW_POINTS;
    for (int i = 0; i < count; i++)
        if (!isfinite(square(points[i].x) + square(points[i].y)))
            return WARP_INVALID;
    if (!has_distinct(points, count, min_int(needed, WARP_MAX_TERMS)))
        return WARP_REPEATED_POINTS;
    return needed >= 3 && are_collinear(points, count) ? WARP_COLLINEAR_POINTS : WARP_OK;
}

warp_status warp_fit_pairs(warp_fit *fit, warp_model model, warp_pairs pairs)
{
    warp_status status = warp_points_check(pairs.from, pairs.count, warp_model_pairs(model));
    if (status == WARP_OK)
        status = warp_points_check(pairs.to, pairs.count, warp_model_pairs(model));
    if (status != WARP_OK)
        return status;
    fit->model = model;
    return model <= WARP_MODEL_PERSPECTIVE ? warp_matrix_fit(&fit->matrix, model, pairs)
                                           : warp_polynomial_fit(&fit->polynomial, model, pairs);
}

warp_point warp_fit_apply(const warp_fit *fit, warp_point point)
{
    return fit->model <= WARP_MODEL_PERSPECTIVE
               ? warp_matrix_apply(&fit->matrix, point)
               : warp_polynomial_apply(&fit->polynomial, fit->model, point);
}

warp_pairs warp_pairs_select(warp_point *storage, warp_pairs pairs, const bool *marks)
{
    warp_point *from = storage, *to = storage + pairs.count;
    int count = 0;
    for (int i = 0; i < pairs.count; i++) {
        if (marks[i]) {
            from[count] = pairs.from[i];
            to[count++] = pairs.to[i];
        }
    }
    return (warp_pairs){from, to, count};
}
