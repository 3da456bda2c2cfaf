/* Coordinates, a pixel to a lane. Rows have room for whole vectors, so there are no tails. */
#ifndef CORE_RESAMPLE_VECTOR_COORDS_H
#define CORE_RESAMPLE_VECTOR_COORDS_H

#include "core/resample/vector/lanes.h"

KERNEL_INLINE floats columns_from(int i)
{
    return to_floats(lane_numbers() + i);
}

KERNEL_INLINE floats plane_at(warp_plane plane, floats column, floats row)
{
    return plane.di * column + (plane.dj * row + plane.at_origin);
}

KERNEL_INLINE floats cubic_at(const float c[4], floats column)
{
    return ((c[3] * column + c[2]) * column + c[1]) * column + c[0];
}

KERNEL_INLINE void put(warp_coords coords, int i, int j, floats x, floats y)
{
    store_ints(coords.xs + j * BLOCK_WIDTH + i, round_to_ints(x));
    store_ints(coords.ys + j * BLOCK_WIDTH + i, round_to_ints(y));
}

/* The arguments are copied, or each store would make the compiler load them again. */
static void affine(const warp_coords *block, const warp_plane *x_plane, const warp_plane *y_plane)
{
    warp_coords coords = *block;
    warp_plane x = *x_plane, y = *y_plane;
    floats row = {0};
    for (int j = 0; j < coords.height; j++, row += 1)
        for (int i = 0; i < coords.width; i += LANES) {
            floats column = columns_from(i);
            put(coords, i, j, plane_at(x, column, row), plane_at(y, column, row));
        }
}

static void projective(const warp_coords *block, const warp_plane *x_plane,
                       const warp_plane *y_plane, const warp_plane *w_plane)
{
    warp_coords coords = *block;
    warp_plane x = *x_plane, y = *y_plane, w = *w_plane;
    floats row = {0};
    for (int j = 0; j < coords.height; j++, row += 1)
        for (int i = 0; i < coords.width; i += LANES) {
            floats column = columns_from(i), scale = 1 / plane_at(w, column, row);
            put(coords, i, j, plane_at(x, column, row) * scale, plane_at(y, column, row) * scale);
        }
}

static void cubic(const warp_coords *block, const warp_cubic_row *rows)
{
    warp_coords coords = *block;
    for (int j = 0; j < coords.height; j++) {
        warp_cubic_row row = rows[j];
        for (int i = 0; i < coords.width; i += LANES)
            put(coords, i, j, cubic_at(row.x, columns_from(i)), cubic_at(row.y, columns_from(i)));
    }
}

static void install_coords(warp_kernels *kernels)
{
    kernels->coords_affine = affine;
    kernels->coords_projective = projective;
    kernels->coords_cubic = cubic;
}

#endif
