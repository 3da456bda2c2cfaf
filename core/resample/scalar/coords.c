/* Coordinates in plain C. The order of the float operations is part of the result. */
#include <math.h>

#include "core/resample/install.h"

static float plane_at(const warp_plane *plane, int i, int j)
{
    return plane->di * (float)i + (plane->dj * (float)j + plane->at_origin);
}

static float cubic_at(const float c[4], float i)
{
    return ((c[3] * i + c[2]) * i + c[1]) * i + c[0];
}

static void put(const warp_coords *coords, int i, int j, float x, float y)
{
    coords->xs[j * BLOCK_WIDTH + i] = (int32_t)lrintf(x);
    coords->ys[j * BLOCK_WIDTH + i] = (int32_t)lrintf(y);
}

static void affine(const warp_coords *coords, const warp_plane *x, const warp_plane *y)
{
    for (int j = 0; j < coords->height; j++)
        for (int i = 0; i < coords->width; i++)
            put(coords, i, j, plane_at(x, i, j), plane_at(y, i, j));
}

static void projective(const warp_coords *coords, const warp_plane *x, const warp_plane *y,
                       const warp_plane *w)
{
    for (int j = 0; j < coords->height; j++)
        for (int i = 0; i < coords->width; i++) {
            float scale = 1 / plane_at(w, i, j);
            put(coords, i, j, plane_at(x, i, j) * scale, plane_at(y, i, j) * scale);
        }
}

static void cubic(const warp_coords *coords, const warp_cubic_row *rows)
{
    for (int j = 0; j < coords->height; j++)
        for (int i = 0; i < coords->width; i++)
            put(coords, i, j, cubic_at(rows[j].x, (float)i), cubic_at(rows[j].y, (float)i));
}

void warp_install_coords_c(warp_kernels *kernels)
{
    kernels->coords_affine = affine;
    kernels->coords_projective = projective;
    kernels->coords_cubic = cubic;
}
