/* Iteratively reweighted least squares. */
#include "api/detect/match/patch_fit.h"

#include <stdlib.h>

#include "core/geometry/least_squares.h"
#include "core/geometry/plane.h"

#define ROUNDS 6
#define MIN_LOCATED 6
/* In pixels: no patch is trusted further than this. */
#define MIN_SCATTER 0.02
/* In standard deviations: a patch that misses by this much has a quarter of its weight. */
#define OUTLIER_SCALE 4.0

static int ascending(const void *a, const void *b)
{
    float x = *(const float *)a, y = *(const float *)b;
    return (x > y) - (x < y);
}

/* The median miss, as normal errors would make it from the lower quartile, which holds even if
 * most patches are on something that moved. NaN if too few patches were located. */
static double typical_miss(const warp_matrix *matrix, const patch *patches, int count)
{
    float misses[MAX_PATCHES];
    int located = 0;
    for (const patch *p = patches; p < patches + count; p++)
        if (patch_is_located(p)) {
            warp_point landed = warp_matrix_apply(matrix, patch_center(p));
            misses[located++] = (float)min_double(squared_distance(landed, patch_target(p)), 1e6);
        }
    qsort(misses, located, sizeof *misses, ascending);
    return located < MIN_LOCATED ? NAN : 1.55 * sqrt((double)misses[located / 4]);
}

/* The unknowns are a change to the identity, for points that `to_unit` has scaled to about 1. */
static void add_patch(warp_least_squares *system, const patch *p, const patch_fit *fit,
                      const warp_matrix *to_unit)
{
    warp_point landed = warp_matrix_apply(&fit->matrix, patch_center(p)), target = patch_target(p);
    warp_point u = warp_matrix_apply(to_unit, landed);
    if (isnan(u.x))
        return;
    double across[9] = {u.x, u.y, 1, 0, 0, 0, -u.x * u.x, -u.x * u.y, target.x - landed.x};
    double down[9] = {0, 0, 0, u.x, u.y, 1, -u.x * u.y, -u.y * u.y, target.y - landed.y};
    /* Dividing by the covariance's Cholesky factor makes the errors independent and equal. */
    double common = square(max_double(fit->scatter, MIN_SCATTER)) / 2;
    double a = sqrt(p->covariance.xx + common), b = p->covariance.xy / a;
    double c = sqrt(p->covariance.yy + common - b * b);
    for (int i = 0; i < 9; i++) {
        across[i] /= a;
        down[i] = (down[i] - b * across[i]) / c;
    }
    double root_weight = 1 / (1 + (square(across[8]) + square(down[8])) / square(OUTLIER_SCALE));
    for (int i = 0; i < 9; i++) {
        across[i] *= root_weight;
        down[i] *= root_weight;
    }
    warp_least_squares_add(system, across);
    warp_least_squares_add(system, down);
}

bool patch_fit_solve(patch_fit *fit, const patch *patches, int count, int width, int height)
{
    double radius = max_int(width, height) / 2.0;
    warp_matrix to_unit = {{{1 / radius, 0, -width / (2 * radius)},
                            {0, 1 / radius, -height / (2 * radius)},
                            {0, 0, 1}}};
    warp_matrix from_unit = {{{radius, 0, width / 2.0}, {0, radius, height / 2.0}, {0, 0, 1}}};
    fit->matrix = warp_matrix_identity();
    for (int round = 0;; round++) {
        fit->scatter = typical_miss(&fit->matrix, patches, count);
        if (isnan(fit->scatter) || round == ROUNDS)
            return !isnan(fit->scatter);
        warp_least_squares system = {.unknowns = 8, .sides = 1};
        /* What the patches leave open stays as it is. */
        for (int i = 0; i < 8; i++)
            system.triangle[i][i] = 0.2;
        for (int i = 0; i < count; i++)
            if (patches[i].tracked)
                add_patch(&system, &patches[i], fit, &to_unit);
        double change[8];
        if (!warp_least_squares_solve(change, &system, 0))
            return false;
        warp_matrix step = warp_matrix_identity();
        for (int i = 0; i < 8; i++)
            step.m[i / 3][i % 3] += change[i] / radius;
        step = warp_matrix_then(warp_matrix_then(to_unit, step), from_unit);
        fit->matrix = warp_matrix_then(fit->matrix, step);
    }
}
