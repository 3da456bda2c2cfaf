/* The inner loops of resampling, behind a table. The plain C entries define the result, and every
 * other instruction set gives the same bits. Kernels know nothing of maps, borders or alpha.
 *
 * They work in one of two formats. Opaque 8-bit pixels stay as they are. Everything else is loaded
 * as floats: colour in the levels of its depth, times alpha as a fraction; alpha in levels. */
#ifndef CORE_RESAMPLE_KERNELS_H
#define CORE_RESAMPLE_KERNELS_H

#include <warp/render.h>

/* Blocks are at most this wide, and a row of coordinates always has room for this many. */
#define BLOCK_WIDTH 64

/* A sampler may read this many bytes beyond its last tap. */
#define SAMPLER_OVERREAD 32
/* A sampler of 8-bit grey or RGB may also read this many rows below it. */
#define SAMPLER_OVERREAD_ROWS 6

/* Resizing kernels may read and write this many elements beyond the end of a working row. */
#define ROW_SLACK 64

/* Source coordinates for a block, in 16.16 fixed point, from 0 up to 2048 pixels. The whole part is
 * the pixel of the first tap, and the fraction is how far the point lies beyond the centre of tap
 * (taps / 2 - 1). Nearest has one tap, and ignores the fraction. Rows are BLOCK_WIDTH apart and
 * aligned to 64 bytes. Entries from `width` on are arbitrary: they must not be followed. */
typedef struct warp_coords {
    int32_t *xs, *ys;
    int width, height;
} warp_coords;

/* What a sampler needs of its filter, in whatever form suits the kernels. */
typedef struct warp_taps warp_taps;

/* For BICUBIC, MITCHELL, LAGRANGE and SPLINE (the plain B-spline: the caller prefilters) with four
 * taps, and LANCZOS with six. NULL when out of memory; released with free(). */
warp_taps *warp_taps_create(warp_interpolation interpolation);

/* Writes exactly coords->width × coords->height pixels. src_stride is below 2^20, so that offsets
 * fit 32 bits. `taps` is NULL for nearest and bilinear. Floats are not clamped. */
typedef void warp_sampler(uint8_t *dst, ptrdiff_t dst_stride, const uint8_t *src,
                          ptrdiff_t src_stride, const warp_coords *coords, const warp_taps *taps);

/* In row j, x = ((x[3]·i + x[2])·i + x[1])·i + x[0] at column i, already in 16.16 units. */
typedef struct warp_cubic_row {
    float x[4], y[4];
} warp_cubic_row;

/* A linear function of a block's column i and row j: di·i + (dj·j + at_origin). */
typedef struct warp_plane {
    float di, dj, at_origin;
} warp_plane;

/* Weights for one axis of a separable resize: output i is the sum over t < taps of
 * weight[i·stride + t] · input[starts[i] + t]. Each output's weights sum to one, which is 1 << 14
 * in `fixed`. `stride` is a multiple of 8, and weights from `taps` up to it are zero. Arrays go on
 * for 16 outputs beyond `count`, repeating the last one. */
typedef struct warp_weights {
    int count, taps, stride;
    int32_t *starts; /* never negative, never falling */
    int16_t *fixed;
    float *real;
} warp_weights;

typedef struct warp_kernels {
    warp_simd simd;

    /* These fill coords->xs and ys, rounding to nearest. x and y are in 16.16 units. */
    void (*coords_affine)(const warp_coords *coords, const warp_plane *x, const warp_plane *y);
    void (*coords_projective)(const warp_coords *coords, const warp_plane *x, const warp_plane *y,
                              const warp_plane *w); /* x/w and y/w, as products with 1/w */
    void (*coords_cubic)(const warp_coords *coords, const warp_cubic_row *rows);

    warp_sampler *nearest[9]; /* by bytes a pixel: 1, 2, 3, 4, 6, 8 */
    /* By taps / 2 - 1 (bilinear, cubic, Lanczos), then by channels: 1 or 3 for u8, any for f32. */
    warp_sampler *sample_u8[3][5];
    warp_sampler *sample_f32[3][5];

    /* Load, sample_f32 and store in one step, from stored pixels to stored pixels, with the same
     * result. By taps / 2 - 1, depth / 16 and channels; NULL where the three steps are as quick.
     * Only 8-bit RGBA bilinear has arithmetic of its own, in integers, and is never NULL. */
    warp_sampler *sample_stored[3][2][5];

    /* Between stored pixels and floats, by depth / 16 and channels. They touch exactly `count`
     * pixels. Storing divides by the unclamped alpha, then clamps and rounds; where alpha rounds to
     * 0 or less, all channels are 0. */
    void (*load[2][5])(float *dst, const uint8_t *src, int count);
    void (*store[2][5])(uint8_t *dst, const float *src, int count);

    /* The vertical pass, over `count` samples. It reads exactly that many of each row, and keeps 6
     * bits of fraction, and any overshoot, for the horizontal pass. */
    void (*mix_rows_u8)(int16_t *dst, const uint8_t *const *rows, const int16_t *weights, int taps,
                        int count);
    /* The sum, from zero and in order, of weights[t] · rows[t] as `load` gives it, over exactly
     * `count` pixels. By depth / 16 and channels. */
    void (*mix_rows_stored[2][5])(float *dst, const uint8_t *const *rows, const float *weights,
                                  int taps, int count);
    /* dst[i] += weight · src[i], for exactly `count` samples. */
    void (*add_row_f32)(float *dst, const float *src, float weight, int count);

    /* The horizontal pass, by channels (1 or 3 for u8): writes exactly `count` pixels, the first
     * `count` of `weights`. `src` is a working row, finite up to its slack. */
    void (*mix_columns_u8[5])(uint8_t *dst, const int16_t *src, const warp_weights *weights,
                              int count);
    void (*mix_columns_f32[5])(float *dst, const float *src, const warp_weights *weights,
                               int count);
} warp_kernels;

/* Fills the table with C, then lets each instruction set up to `simd` replace entries. */
void warp_kernels_init(warp_kernels *kernels, warp_simd simd);

#endif
