/* One pass of a filter over a picture, tile by tile. Tiles depend on the picture and the filter
 * alone, never on the threads. Rows of floats are premultiplied, as in core/resample/kernels.h. */
#ifndef CORE_FILTER_PASS_H
#define CORE_FILTER_PASS_H

#include "core/base/numbers.h"
#include "core/filter/loops/loops.h"
#include "core/resample/kernels.h"

/* What the public bounds on memory allow for. */
#define FILTER_THREADS 8

/* A thread's scratch: `rows` buffers of `row_bytes`, each with slack after it. */
typedef struct warp_tiling {
    int width, height; /* of a tile */
    int rows;
    size_t row_bytes;
} warp_tiling;

typedef struct warp_pass {
    const warp_image *dst, *src;
    const void *params;
    const warp_exec *exec;
    warp_tiling tiling;
    /* Scratch is zero at first, and then as the thread's last tile left it. */
    warp_status (*run)(const struct warp_pass *pass, warp_box tile, void *scratch);
    /* Filled in by warp_pass_run. */
    warp_kernels kernels;
    const warp_loops *loops;
} warp_pass;

warp_status warp_pass_run(warp_pass *pass);

size_t warp_tiling_bytes(warp_tiling tiling);

/* Tiles of a picture for a filter that reaches `margin` pixels in all beyond them: large enough
 * that the margins are a small part of the work. Each buffer has `pixel_bytes` for each pixel of a
 * row and its margin. */
warp_tiling warp_tiling_for(warp_shape shape, int margin, int rows, size_t pixel_bytes);

/* Buffer `index` of the scratch. */
void *warp_pass_buffer(const warp_pass *pass, void *scratch, int index);

/* The pixels of a row that `count` from `x` on have inside the picture, and the rest on each side.
 * The range overlaps the picture. */
typedef struct warp_span {
    int x, before, inside, after;
} warp_span;
warp_span warp_span_of(int x, int count, int width);

/* Repeats the outermost of the pixels inside over those before and after. */
void warp_span_extend(void *row, warp_span span, size_t pixel_bytes);

/* `count` pixels of the source from (x, y) on, which may reach outside. */
void warp_pass_load(const warp_pass *pass, float *dst, int x, int y, int count);
void warp_pass_store(const warp_pass *pass, int x, int y, const float *src, int count);

static inline const uint8_t *warp_clamped_row(const warp_image *image, int y)
{
    return warp_image_row(image, clamp_int(y, 0, image->height - 1));
}

static inline bool warp_is_odd_size(int size, int most)
{
    return size % 2 == 1 && size <= most;
}

/* How far row `dy` of a disc reaches to each side: to within radius + 1/2 of the centre. */
static inline int warp_disc_reach(int radius, int dy)
{
    int reach = radius;
    while (reach * reach + dy * dy > radius * (radius + 1))
        reach--;
    return reach;
}

/* The luma of a pixel in its depth's levels, and its alpha from 0 to 1. */
static inline double warp_luma_at(const warp_image *image, const uint8_t *pixel)
{
    int depth = image->depth, first = warp_sample_get(pixel, 0, depth);
    return image->channels < 3
               ? first
               : luma(first, warp_sample_get(pixel, 1, depth), warp_sample_get(pixel, 2, depth));
}

static inline double warp_opacity_at(const warp_image *image, const uint8_t *pixel)
{
    if (!warp_has_alpha(image->channels))
        return 1;
    return (double)warp_sample_get(pixel, image->channels - 1, image->depth) /
           warp_image_max(image);
}

#endif
