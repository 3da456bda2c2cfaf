/* The inner loops of JPEG coding, behind a table. All instruction sets compile the same source, in
 * which no lane depends on another, so they give the same bits. */
#ifndef CORE_JPEG_LOOPS_H
#define CORE_JPEG_LOOPS_H

#include "core/jpeg/blocks.h"

/* A sample is a level less 128, in sixteenths. */
#define SAMPLE_ONE 16
/* `quantize` rounds its count up to a multiple of at most this, in reading and in writing. */
#define MAX_BLOCK_LANES 16
/* How far `halve` reads beyond the two samples that it replaces, on each side. */
#define HALVE_REACH 2
#define HALVE_TAPS (2 + 2 * HALVE_REACH)

typedef struct warp_jpeg_loops {
    void (*from_grey)(int16_t *y, const uint8_t *grey, int count);
    void (*from_rgb)(int16_t *y, int16_t *cb, int16_t *cr, const uint8_t *rgb, int count);
    /* `count` samples at half the resolution. `scratch` holds 2 · (count + HALVE_REACH). */
    void (*halve)(int16_t *dst, float *scratch, const int16_t *const rows[HALVE_TAPS], int count);
    /* Transforms and quantises `count` blocks that lie side by side. */
    void (*quantize)(warp_jpeg_block *dst, const int16_t *const rows[8],
                     const warp_jpeg_quantizer *quantizer, int count);
} warp_jpeg_loops;

extern const warp_jpeg_loops warp_jpeg_loops_c, warp_jpeg_loops_avx2, warp_jpeg_loops_avx512;

#endif
