/* The inner loops of filters, behind a table. All instruction sets compile the same source, in
 * which no lane depends on another, so they give the same bits. */
#ifndef CORE_FILTER_LOOPS_LOOPS_H
#define CORE_FILTER_LOOPS_LOOPS_H

#include <warp/image.h>

/* Loops may read and write this many bytes beyond the end of a row. */
#define LOOP_SLACK 256

/* `select` counts in one byte. */
#define SELECT_MAX_TAPS 255

typedef struct warp_loops {
    /* dst[i] = the sum of weights[t] · rows[t][i]. */
    void (*weigh)(float *dst, const float *const *rows, const float *weights, int taps, int count);
    /* sums[i] += entering[i] - leaving[i], without slack; then the same of their squares. */
    void (*slide)(double *sums, const float *entering, const float *leaving, int count);
    void (*slide_squares)(double *sums, const float *entering, const float *leaving, int count);
    /* dst[i] = number `rank`, from 0, of the samples src[i + offsets[t]] in rising order. By
     * depth / 16. */
    void (*select[2])(void *dst, const void *src, const int *offsets, int taps, int rank,
                      int count);
} warp_loops;

extern const warp_loops warp_loops_c, warp_loops_avx2, warp_loops_avx512;

#endif
