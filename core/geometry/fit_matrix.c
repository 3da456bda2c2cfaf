/* Matrix models, fitted between point sets that are moved to the origin and scaled to about 1. */
#include "core/geometry/fit.h"
#include "core/geometry/least_squares.h"
#include "core/geometry/plane.h"

#define MAX_REFINEMENTS 50
#define MAX_HALVINGS 20

typedef struct normal_points {
    const warp_point *points;
    warp_point mean;
    double spread; /* the root mean square distance from the mean */
} normal_points;

typedef struct normal_pairs {
    normal_points from, to;
    int count;
} normal_pairs;

static normal_points normalise(const warp_point *points, int count)
{
    warp_point mean = warp_points_mean(points, count);
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += squared_distance(points[i], mean);
    return (normal_points){points, mean, sum > 0 ? sqrt(sum / count) : 1};
}

static warp_point point_at(const normal_points *set, int index)
{
    return (warp_point){(set->points[index].x - set->mean.x) / set->spread,
                        (set->points[index].y - set->mean.y) / set->spread};
}

static warp_matrix fit_similarity(const normal_pairs *pairs, bool rigid)
{
    double dot = 0, cross = 0;
    for (int i = 0; i < pairs->count; i++) {
        warp_point p = point_at(&pairs->from, i), q = point_at(&pairs->to, i);
        dot += p.x * q.x + p.y * q.y;
        cross += p.x * q.y - p.y * q.x;
    }
    double length = sqrt(square(dot) + square(cross));
    if (length <= 1e-12 * pairs->count)
        return warp_matrix_scaling(0, 0);
    double scale = rigid ? pairs->from.spread / pairs->to.spread / length : 1.0 / pairs->count;
    double c = dot * scale, s = cross * scale;
    return (warp_matrix){{{c, -s, 0}, {s, c, 0}, {0, 0, 1}}};
}

static bool fit_affine(warp_matrix *matrix, const normal_pairs *pairs)
{
    warp_least_squares system = {.unknowns = 2, .sides = 2};
    for (int i = 0; i < pairs->count; i++) {
        warp_point p = point_at(&pairs->from, i), q = point_at(&pairs->to, i);
        warp_least_squares_add(&system, (double[]){p.x, p.y, q.x, q.y});
    }
    *matrix = warp_matrix_identity();
    return warp_least_squares_solve(matrix->m[0], &system, 0) &&
           warp_least_squares_solve(matrix->m[1], &system, 1);
}

/* The two equations that p → q gives for a matrix's first eight entries. The ninth is w at the
 * mean of the points, which cannot be 0, and so is fixed at 1. */
static void add_projection(warp_least_squares *system, warp_point p, warp_point q, double w,
                           warp_point sides)
{
    double x = p.x / w, y = p.y / w, one = 1 / w;
    warp_least_squares_add(system, (double[]){x, y, one, 0, 0, 0, -q.x * x, -q.x * y, sides.x});
    warp_least_squares_add(system, (double[]){0, 0, 0, x, y, one, -q.y * x, -q.y * y, sides.y});
}

static warp_matrix moved_by(warp_matrix matrix, const double change[8], double share)
{
    for (int i = 0; i < 8; i++)
        matrix.m[i / 3][i % 3] += share * change[i];
    return matrix;
}

/* NaN if a point is behind the horizon. */
static double squared_error(const warp_matrix *matrix, const normal_pairs *pairs)
{
    double sum = 0;
    for (int i = 0; i < pairs->count; i++)
        sum += squared_distance(warp_matrix_apply(matrix, point_at(&pairs->from, i)),
                                point_at(&pairs->to, i));
    return sum;
}

/* One Gauss-Newton step on the true distances. False once there is nothing more to gain. */
static bool refine(warp_matrix *matrix, const normal_pairs *pairs)
{
    warp_least_squares system = {.unknowns = 8, .sides = 1};
    for (int i = 0; i < pairs->count; i++) {
        warp_point p = point_at(&pairs->from, i), q = point_at(&pairs->to, i);
        warp_point landed = warp_matrix_apply(matrix, p);
        add_projection(&system, p, landed, matrix->m[2][0] * p.x + matrix->m[2][1] * p.y + 1,
                       (warp_point){q.x - landed.x, q.y - landed.y});
    }
    double change[8], before = squared_error(matrix, pairs);
    if (!warp_least_squares_solve(change, &system, 0))
        return false;
    for (int i = 0; i < MAX_HALVINGS; i++) {
        warp_matrix next = moved_by(*matrix, change, ldexp(1, -i));
        double after = squared_error(&next, pairs);
        if (after < before) {
            *matrix = next;
            return after < before * (1 - 1e-12);
        }
    }
    return false;
}

static bool is_flat(const warp_matrix *matrix)
{
    warp_matrix inverse;
    if (warp_matrix_invert(&inverse, matrix) != WARP_OK)
        return true;
    double size = 0, inverse_size = 0;
    for (int i = 0; i < 9; i++) {
        size += fabs(matrix->m[i / 3][i % 3]);
        inverse_size += fabs(inverse.m[i / 3][i % 3]);
    }
    return size * inverse_size > 1e10;
}

static warp_status fit_perspective(warp_matrix *matrix, const normal_pairs *pairs)
{
    warp_least_squares system = {.unknowns = 8, .sides = 1};
    for (int i = 0; i < pairs->count; i++) {
        warp_point q = point_at(&pairs->to, i);
        add_projection(&system, point_at(&pairs->from, i), q, 1, q);
    }
    double entries[8];
    if (!warp_least_squares_solve(entries, &system, 0))
        return WARP_COLLINEAR_POINTS;
    *matrix = moved_by(warp_matrix_scaling(0, 0), entries, 1);
    if (is_flat(matrix))
        return WARP_COLLINEAR_POINTS;
    /* The linear fit weighs points unevenly; with noise it may put one behind the horizon. */
    if (isnan(squared_error(matrix, pairs)) && (pairs->count == 4 || !fit_affine(matrix, pairs)))
        return WARP_CROSSED_POINTS;
    for (int i = 0; i < MAX_REFINEMENTS && pairs->count > 4; i++)
        if (!refine(matrix, pairs))
            break;
    /* What is affine but for rounding should be rendered as affine. */
    if (fabs(matrix->m[2][0]) + fabs(matrix->m[2][1]) < 1e-13)
        matrix->m[2][0] = matrix->m[2][1] = 0;
    return WARP_OK;
}

/* Whether some three of four points are collinear. */
static bool has_flat_corner(const warp_point *points)
{
    for (int i = 0; i < 4; i++) {
        warp_point three[] = {points[i], points[(i + 1) % 4], points[(i + 2) % 4]};
        if (warp_points_check(three, 3, 3) != WARP_OK)
            return true;
    }
    return false;
}

static warp_status fit_normal(warp_matrix *matrix, warp_model model, const normal_pairs *pairs)
{
    if (model == WARP_MODEL_AFFINE)
        return fit_affine(matrix, pairs) ? WARP_OK : WARP_COLLINEAR_POINTS;
    if (model != WARP_MODEL_PERSPECTIVE) {
        *matrix = fit_similarity(pairs, model == WARP_MODEL_RIGID);
        return WARP_OK;
    }
    if (pairs->count > 4)
        return fit_perspective(matrix, pairs);
    if (has_flat_corner(pairs->from.points) || has_flat_corner(pairs->to.points))
        return WARP_COLLINEAR_POINTS;
    /* With no three collinear, four pairs fail only if the horizon passes through their mean. */
    return fit_perspective(matrix, pairs) == WARP_OK ? WARP_OK : WARP_CROSSED_POINTS;
}

warp_status warp_matrix_fit(warp_matrix *matrix, warp_model model, warp_pairs pairs)
{
    normal_points from = normalise(pairs.from, pairs.count), to = normalise(pairs.to, pairs.count);
    warp_matrix fitted = warp_matrix_translation(-from.mean.x, -from.mean.y);
    if (model != WARP_MODEL_TRANSLATION) {
        warp_matrix normal;
        warp_status status = fit_normal(&normal, model, &(normal_pairs){from, to, pairs.count});
        if (status != WARP_OK)
            return status;
        if (is_flat(&normal))
            return WARP_SINGULAR;
        fitted = warp_matrix_then(fitted, warp_matrix_scaling(1 / from.spread, 1 / from.spread));
        fitted = warp_matrix_then(fitted, normal);
        fitted = warp_matrix_then(fitted, warp_matrix_scaling(to.spread, to.spread));
    }
    *matrix = warp_matrix_then(fitted, warp_matrix_translation(to.mean.x, to.mean.y));
    return WARP_OK;
}
