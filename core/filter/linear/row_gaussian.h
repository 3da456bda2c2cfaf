/* A wide Gaussian along a row, at a cost that does not grow with sigma. As separable.c does down
 * the columns, it applies one narrower Gaussian at every step-th pixel only, and spreads those
 * nodes over the row with a second. */
#ifndef CORE_FILTER_LINEAR_ROW_GAUSSIAN_H
#define CORE_FILTER_LINEAR_ROW_GAUSSIAN_H

#include "core/filter/pass.h"

typedef struct warp_row_gaussian {
    double sigma; /* of each of the two */
    int radius, step, channels;
    /* Set by warp_row_gaussian_init, and borrowed from its `memory`. */
    float *gathering; /* a weight for each sample under a node */
    float *spreading; /* for each node that reaches a run of `step` pixels, its weights there */
} warp_row_gaussian;

/* The input pixels that it needs before and after those of the output. */
static inline int row_gaussian_reach(const warp_row_gaussian *blur)
{
    return 2 * blur->radius + blur->step;
}

size_t warp_row_gaussian_bytes(const warp_row_gaussian *blur);
/* `memory` has that many bytes, all zero. */
void warp_row_gaussian_init(warp_row_gaussian *blur, float *memory);

/* Makes `count` pixels. `src` starts its reach before them. It and the two spare buffers are a
 * pass's, with room for the row and its reach. */
void warp_row_gaussian_run(float *dst, const float *src, int count, const warp_row_gaussian *blur,
                           const warp_loops *loops, float *const spare[2]);

#endif
