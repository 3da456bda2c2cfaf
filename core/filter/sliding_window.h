/* Sums over a row of square windows that moves down the picture, at a cost that does not depend on
 * their side. Doubles hold the sums of opaque pixels exactly. */
#ifndef CORE_FILTER_SLIDING_WINDOW_H
#define CORE_FILTER_SLIDING_WINDOW_H

#include "core/filter/pass.h"

/* Buffers that one needs, of a double for each sample of count + side - 1 pixels. */
#define WINDOW_BUFFERS 4

typedef struct warp_windows {
    const warp_pass *pass;
    int x, y; /* the top left of the first window */
    int side, count;
    bool with_squares;
    /* Filled in by warp_windows_start: each sample's sum down its column of the windows. */
    double *columns, *squares;
    float *entering, *leaving;
} warp_windows;

/* Takes the buffers from `first_buffer` on. */
warp_status warp_windows_start(warp_windows *windows, void *scratch, int first_buffer);
void warp_windows_descend(warp_windows *windows);

/* Each window's mean pixel. */
void warp_windows_means(const warp_windows *windows, float *means);
/* The same, and its variances summed over the channels, times the square of its area. */
void warp_windows_spreads(const warp_windows *windows, float *means, double *spreads);

#endif
