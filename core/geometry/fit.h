/* The fits behind warp_fit_pairs, for pairs that have passed its checks. */
#ifndef CORE_GEOMETRY_FIT_H
#define CORE_GEOMETRY_FIT_H

#include <warp/fit.h>

/* Points closer than this share of their extent count as one. */
#define REPEAT_TOLERANCE 1e-7

warp_point warp_points_mean(const warp_point *points, int count);

warp_status warp_matrix_fit(warp_matrix *matrix, warp_model model, warp_pairs pairs);

warp_status warp_polynomial_fit(warp_polynomial *polynomial, warp_model model, warp_pairs pairs);
warp_point warp_polynomial_apply(const warp_polynomial *polynomial, warp_model model,
                                 warp_point point);

#endif
