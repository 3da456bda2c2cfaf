/* Reconstruction filters. */
#ifndef CORE_RESAMPLE_RECONSTRUCTION_H
#define CORE_RESAMPLE_RECONSTRUCTION_H

#include <warp/render.h>

/* Even, and zero from `radius` on. */
typedef struct warp_filter {
    double radius;
    double (*weight)(double distance); /* distance ≥ 0 */
} warp_filter;

/* AREA gives the triangle, which is what a one-pixel box makes of square pixels. SPLINE gives the
 * interpolating spline, with its prefilter folded in. Not for AUTO or NEAREST. */
warp_filter warp_filter_of(warp_interpolation interpolation);

/* The plain cubic B-spline, which blurs unless the pixels are prefiltered. */
double warp_bspline(double distance);

#endif
