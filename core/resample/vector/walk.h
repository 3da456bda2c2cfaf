/* The loop around every vector sampler. For each row it turns the coordinates into byte offsets,
 * then hands them to sample_group, LANES pixels at a time. The offsets go through memory because
 * plain loads from them beat the gather instructions of most processors. */
#ifndef CORE_RESAMPLE_VECTOR_WALK_H
#define CORE_RESAMPLE_VECTOR_WALK_H

#include "core/resample/vector/lanes.h"

#define CACHE_LINE 64

typedef struct pixel_group {
    ints x, y;
    uint8_t *dst;
    int count; /* pixels to write: LANES, or fewer at the end of a row */
    const uint8_t *src;
    ptrdiff_t stride;
    tap_offset *offsets; /* of each first tap; all LANES of them may be followed */
    const warp_taps *taps;
} pixel_group;

/* Constant in each sampler. Nearest treats a pixel's bytes as its channels. */
typedef struct sample_format {
    int taps, depth, channels;
} sample_format;

/* Defined by the file that includes this one. */
KERNEL_INLINE void sample_group(pixel_group g, sample_format f);

KERNEL_INLINE void find_offsets(uint32_t *offsets, const int32_t *xs, const int32_t *ys, int width,
                                uint32_t stride, uint32_t pixel_size)
{
    for (int i = 0; i < width; i += LANES) {
        uints x = (uints)load_ints(xs + i) >> 16, y = (uints)load_ints(ys + i) >> 16;
        ints offset = (ints)(y * stride + x * pixel_size);
        if (__builtin_expect(width - i < LANES, 0))
            offset = choose(lane_numbers() < width - i, offset, (ints){0} + offset[0]);
        store_ints(offsets + i, offset);
    }
}

/* Blocks come from left to right, so the next one most likely reads what this one would if its rows
 * went on. A few points of each row, staggered, reach most of those cache lines. Asking for them
 * here spreads the requests out, and they arrive while this block is worked on. They aim a line
 * to the right, since the lines on a block's left have mostly come with its neighbour. */
KERNEL_INLINE void prefetch_next_block(pixel_group g, int row, int32_t onward, int pixel_size)
{
    /* With an even stagger, the points would miss the same source rows throughout at some angle. */
    unsigned stagger = (unsigned)(row * (row + 1)) / 2;
    int spacing = pixel_size < 3 ? 16 : pixel_size < 6 ? 6 : 4;
    for (int k = 0; k < LANES; k += spacing)
        __builtin_prefetch(g.src + onward + CACHE_LINE + g.offsets[(k + stagger) % LANES], 0, 2);
    for (int k = 0; k < LANES * pixel_size; k += CACHE_LINE)
        __builtin_prefetch(g.dst + BLOCK_WIDTH * pixel_size + k, 1, 2);
}

KERNEL_INLINE void walk(sampling s, int taps, int depth, int channels)
{
    if (s.coords.width < 1 || s.coords.height < 1)
        return;
    int pixel_size = channels * depth / 8;
    _Alignas(64) uint32_t offsets[2][BLOCK_WIDTH];
    find_offsets(offsets[0], s.coords.xs, s.coords.ys, s.coords.width, s.src_stride, pixel_size);
    for (int j = 0; j < s.coords.height; j++) {
        const int32_t *xs = s.coords.xs + j * BLOCK_WIDTH, *ys = s.coords.ys + j * BLOCK_WIDTH;
        /* A row ahead, so that the stores have landed by the time they are loaded. */
        if (j + 1 < s.coords.height)
            find_offsets(offsets[(j + 1) & 1], xs + BLOCK_WIDTH, ys + BLOCK_WIDTH, s.coords.width,
                         s.src_stride, pixel_size);
        int32_t onward = (int32_t)(offsets[j & 1][s.coords.width - 1] - offsets[j & 1][0]);
        for (int i = 0; i < s.coords.width; i += LANES) {
            pixel_group g = {
                .x = load_ints(xs + i),
                .y = load_ints(ys + i),
                .dst = s.dst + j * s.dst_stride + i * pixel_size,
                .count = min_int(LANES, s.coords.width - i),
                .src = s.src,
                .stride = s.src_stride,
                .offsets = offsets[j & 1] + i,
                .taps = s.taps,
            };
            if (depth < 32 /* floats are a copy, in the cache */)
                prefetch_next_block(g, j, onward, pixel_size);
            sample_group(g, (sample_format){taps, depth, channels});
        }
    }
}

#endif
