/* The inner loop of the thin-plate spline. */
#ifndef CORE_GEOMETRY_RADIAL_SUM_H
#define CORE_GEOMETRY_RADIAL_SUM_H

#include <warp/matrix.h>

#define RADIAL_LANES 8

/* Centres and their weights. A lane that is not used has weights of 0. */
typedef struct warp_radial_block {
    double x[RADIAL_LANES], y[RADIAL_LANES];
    double weight_x[RADIAL_LANES], weight_y[RADIAL_LANES];
} warp_radial_block;

/* r² ln r², which is twice the spline's kernel. */
double warp_radial_kernel(double squared_radius);

/* The weighted sum of the kernel about each centre. */
typedef warp_point (*warp_radial_sum)(const warp_radial_block *blocks, int count, warp_point point);

/* Every instruction set gives the same bits. */
warp_radial_sum warp_radial_sum_for(warp_simd simd);

#endif
