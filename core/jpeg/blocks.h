/* The lossy half of a JPEG encoder: rows of pixels in, quantised DCT blocks out. The blocks are the
 * same on every instruction set. */
#ifndef CORE_JPEG_BLOCKS_H
#define CORE_JPEG_BLOCKS_H

#include <warp/image.h>

/* Coefficients by rows, not in zigzag order. */
typedef int16_t warp_jpeg_block[64];

/* Where each coefficient of a file lies in a block. */
static const uint8_t warp_jpeg_zigzag[64] = {
    0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25, 18, 11, 4,  5,  12, 19, 26, 33, 40, 48,
    41, 34, 27, 20, 13, 6,  7,  14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23,
    30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63};

/* How one component is quantised. A block gets the levels that cost least, where the cost is their
 * bits plus each coefficient's squared error, in steps, times its `error_bits`. */
typedef struct warp_jpeg_quantizer {
    uint8_t steps[64];
    float error_bits[64];
    /* Texture hides errors: in the busiest blocks they cost 1 + `masking` times less. */
    float masking;
} warp_jpeg_quantizer;

/* With this for `error_bits`, each coefficient goes to its nearest level. */
#define WARP_JPEG_NEAREST 1e9f

typedef struct warp_jpeg_params {
    warp_shape shape;                  /* grey or RGB, of 8 bits */
    bool subsample;                    /* 4:2:0 rather than 4:4:4 */
    warp_jpeg_quantizer quantizers[3]; /* Y, Cb, Cr */
    warp_simd simd;
} warp_jpeg_params;

/* Holds a few rows, whatever the picture's height. */
typedef struct warp_jpeg_blocks warp_jpeg_blocks;

/* NULL if memory is short. Released with free. */
warp_jpeg_blocks *warp_jpeg_blocks_create(const warp_jpeg_params *params);
size_t warp_jpeg_blocks_bytes(int width);

/* Takes the picture's next row. Call warp_jpeg_blocks_next after each, until it is false. */
void warp_jpeg_blocks_push(warp_jpeg_blocks *blocks, const uint8_t *pixels);
/* Makes the next row of MCUs (minimum coded units), if the rows that it needs have come. */
bool warp_jpeg_blocks_next(warp_jpeg_blocks *blocks);
/* The blocks of that row of MCUs. `line` is 0, or also 1 for Y at 4:2:0. */
const int16_t *warp_jpeg_blocks_at(const warp_jpeg_blocks *blocks, int component, int line,
                                   int column);

#endif
