/* Copies a part of a level into the form that a sampler reads. This is where edges, alpha, linear
 * light and the spline's prefilter are dealt with, so that no inner loop has to. */
#ifndef CORE_RESAMPLE_TILED_FETCH_H
#define CORE_RESAMPLE_TILED_FETCH_H

#include "core/resample/tiled/mipmap.h"

/* The prefilter needs this many pixels around those that are used. */
#define PREFILTER_MARGIN 9

/* Pixels of a level; they may lie far outside it. */
typedef struct warp_extract {
    int64_t x, y;
    int width, height;
} warp_extract;

/* `working` is NULL to copy the pixels as they are stored. */
void warp_fetch(uint8_t *dst, ptrdiff_t stride, const warp_level *level, warp_extract part,
                const warp_working *working);

/* Turns floats into the coefficients of the B-spline that passes through them. */
void warp_prefilter(float *pixels, ptrdiff_t stride_floats, int width, int height, int channels);

#endif
