/* One axis of a separable resize. */
#ifndef CORE_RESAMPLE_ALIGNED_AXIS_H
#define CORE_RESAMPLE_ALIGNED_AXIS_H

#include "core/resample/kernels.h"

/* How far the arrays of warp_weights go on beyond their count. */
#define SPARE_OUTPUTS 16

/* Output i covers the input from start + i·step to start + (i + 1)·step; step is positive. */
typedef struct warp_axis_params {
    int count;
    double start, step;
    warp_interpolation interpolation;
    bool antialias;
    double widest; /* the most that the filter is stretched, in input pixels */
} warp_axis_params;

/* The input pixels that the outputs reach. They may lie outside the picture. */
typedef struct warp_axis_reach {
    int first, count, taps;
} warp_axis_reach;

typedef struct warp_axis {
    warp_weights weights; /* its starts count from reach.first */
    warp_axis_reach reach;
} warp_axis;

/* Whether each output is one input pixel, unchanged. */
bool warp_axis_picks(const warp_axis_params *params);

/* These two cost nothing, however long the axis. */
warp_axis_reach warp_axis_measure(const warp_axis_params *params);
size_t warp_axis_bytes(const warp_axis_params *params);

warp_status warp_axis_init(warp_axis *axis, const warp_axis_params *params, const warp_exec *exec);
/* Accepts a zeroed axis. */
void warp_axis_free(warp_axis *axis);

/* Some of the outputs of `axis`, whose weights it borrows. Free only its weights.starts. */
warp_status warp_axis_slice(warp_axis *slice, const warp_axis *axis, int first, int count);

#endif
