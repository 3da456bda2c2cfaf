#include <stdlib.h>

#include <warp/models.h>

#include "core/geometry/fit.h"
#include "core/geometry/linear_system.h"
#include "core/geometry/map.h"
#include "core/geometry/plane.h"
#include "core/geometry/radial_grid.h"

#define AFFINE_TERMS 3

/* Centres, and the affine part, are in normalised coordinates. */
typedef struct tps_map {
    warp_map base;
    warp_point center;
    double scale;
    warp_point affine[AFFINE_TERMS]; /* for 1, x and y */
    warp_radial_grid radial;
    warp_radial_block blocks[];
} tps_map;

static warp_point normalised(const tps_map *tps, warp_point point)
{
    return (warp_point){(point.x - tps->center.x) * tps->scale,
                        (point.y - tps->center.y) * tps->scale};
}

static void evaluate(const warp_map *map, double *xs, double *ys, int count, bool exact)
{
    const tps_map *tps = (const tps_map *)map;
    const warp_point *a = tps->affine;
    warp_radial_slice slice = {0};
    for (int i = 0; i < count; i++) {
        warp_point p = normalised(tps, (warp_point){xs[i], ys[i]});
        warp_point bend = exact ? warp_radial_grid_exact(&tps->radial, p)
                                : warp_radial_grid_nearly(&tps->radial, &slice, p);
        store_point(&xs[i], &ys[i],
                    (warp_point){a[0].x + a[1].x * p.x + a[2].x * p.y + bend.x,
                                 a[0].y + a[1].y * p.x + a[2].y * p.y + bend.y});
    }
}

static void backward(const warp_map *map, double *xs, double *ys, int count)
{
    evaluate(map, xs, ys, count, true);
}

static void backward_nearly(const warp_map *map, double *xs, double *ys, int count)
{
    evaluate(map, xs, ys, count, false);
}

static void destroy(warp_map *map)
{
    warp_radial_grid_free(&((tps_map *)map)->radial);
    free(map);
}

static size_t map_bytes(int count)
{
    return sizeof(tps_map) + (size_t)divide_up(count, RADIAL_LANES) * sizeof(warp_radial_block);
}

size_t warp_tps_scratch_bytes(int count)
{
    size_t size = (size_t)count + AFFINE_TERMS;
    return map_bytes(count) + warp_radial_grid_bytes(count) + size * (size + 2) * sizeof(double);
}

static bool has_repeat(const warp_point *points, int count)
{
    double tolerance = square(REPEAT_TOLERANCE * rect_longer_side(points_bounds(points, count)));
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++)
            if (squared_distance(points[i], points[j]) <= tolerance)
                return true;
    return false;
}

/* [K + λI, P | to] over [Pᵀ, 0 | 0], into rows that are zeroed. */
static void write_system(double *rows, int size, const tps_map *tps, const warp_tps_params *params)
{
    const warp_pairs *pairs = &params->pairs;
    size_t width = (size_t)size + 2;
    for (int i = 0; i < pairs->count; i++) {
        double *row = rows + i * width;
        warp_point p = normalised(tps, pairs->from[i]);
        for (int j = 0; j < pairs->count; j++)
            row[j] = warp_radial_kernel(squared_distance(p, normalised(tps, pairs->from[j])));
        /* The kernel is doubled, and scales with the square of the units. */
        row[i] = 2 * params->smoothing * square(tps->scale);
        const double terms[AFFINE_TERMS] = {1, p.x, p.y};
        for (int j = pairs->count; j < size; j++)
            row[j] = rows[j * width + i] = terms[j - pairs->count];
        row[size] = pairs->to[i].x;
        row[size + 1] = pairs->to[i].y;
    }
}

static void read_solution(tps_map *tps, const double *rows, int size, const warp_pairs *pairs)
{
    for (int i = 0; i < size; i++) {
        const double *solution = rows + i * ((size_t)size + 2) + size;
        if (i >= pairs->count) {
            tps->affine[i - pairs->count] = (warp_point){solution[0], solution[1]};
            continue;
        }
        warp_radial_block *block = &tps->blocks[i / RADIAL_LANES];
        warp_point center = normalised(tps, pairs->from[i]);
        block->x[i % RADIAL_LANES] = center.x;
        block->y[i % RADIAL_LANES] = center.y;
        block->weight_x[i % RADIAL_LANES] = solution[0];
        block->weight_y[i % RADIAL_LANES] = solution[1];
    }
}

static warp_status fit(tps_map *tps, const warp_tps_params *params, const warp_exec *exec)
{
    int size = params->pairs.count + (params->no_affine ? 0 : AFFINE_TERMS);
    double *rows = calloc((size_t)size, ((size_t)size + 2) * sizeof *rows);
    if (!rows)
        return WARP_NO_MEMORY;
    write_system(rows, size, tps, params);
    warp_status status = warp_linear_solve(rows, size, exec);
    if (status == WARP_OK)
        read_solution(tps, rows, size, &params->pairs);
    free(rows);
    return status;
}

warp_status warp_map_tps(warp_map **map, const warp_tps_params *params, const warp_exec *exec)
{
    static const warp_map_methods methods = {
        .backward = backward, .backward_nearly = backward_nearly, .destroy = destroy};
    const warp_pairs *pairs = &params->pairs;
    if (!(params->smoothing >= 0))
        return WARP_INVALID;
    warp_status status = warp_points_check(pairs->from, pairs->count, AFFINE_TERMS);
    if (status != WARP_OK)
        return status;
    if (params->smoothing == 0 && has_repeat(pairs->from, pairs->count))
        return WARP_REPEATED_POINTS;
    tps_map *tps = calloc(1, map_bytes(pairs->count));
    if (!tps)
        return WARP_NO_MEMORY;
    tps->base = (warp_map){&methods, points_bounds(pairs->from, pairs->count)};
    tps->center = rect_center(tps->base.domain);
    /* Only the affine part makes the spline independent of the units. */
    tps->scale = params->no_affine ? 1 : 2 / rect_longer_side(tps->base.domain);
    warp_rect domain = tps->base.domain;
    warp_point corner = normalised(tps, (warp_point){domain.right, domain.bottom});
    tps->radial = (warp_radial_grid){.sum = warp_radial_sum_for(exec ? exec->simd : WARP_SIMD_AUTO),
                                     .blocks = tps->blocks,
                                     .centre_count = pairs->count,
                                     .area = rect_about((warp_point){0, 0}, corner.x, corner.y)};
    status = fit(tps, params, exec);
    if (status == WARP_OK)
        status = warp_radial_grid_build(&tps->radial, exec);
    if (status == WARP_OK)
        *map = &tps->base;
    else
        destroy(&tps->base);
    return status;
}
