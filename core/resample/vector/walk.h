/* The loop around every vector sampler. For each row it turns the coordinates into byte offsets,
 * then hands them to sample_group, LANES pixels at a time. The offsets go through memory because
 * plain loads from them beat the gather instructions of most processors. */
#ifndef CORE_RESAMPLE_VECTOR_WALK_H
#define CORE_RESAMPLE_VECTOR_WALK_H

#include "core/resample/vector/lanes.h"

typedef struct pixel_group {
    ints x, y;
    uint8_t *dst;
    int count; /* pixels to write: LANES, or fewer at the end of a row */
    const uint8_t *src;
    ptrdiff_t stride;
    tap_offset *offsets; /* of each first tap; all LANES of them may be followed */
    const warp_taps *taps;
} pixel_group;

/* Defined by the file that includes this one. */
KERNEL_INLINE void sample_group(pixel_group g, int tap_count, int pixel_size);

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

KERNEL_INLINE void walk(sampling s, int tap_count, int pixel_size)
{
    _Alignas(64) uint32_t offsets[2][BLOCK_WIDTH];
    find_offsets(offsets[0], s.coords.xs, s.coords.ys, s.coords.width, s.src_stride, pixel_size);
    for (int j = 0; j < s.coords.height; j++) {
        const int32_t *xs = s.coords.xs + j * BLOCK_WIDTH, *ys = s.coords.ys + j * BLOCK_WIDTH;
        /* A row ahead, so that the stores have landed by the time they are loaded. */
        if (j + 1 < s.coords.height)
            find_offsets(offsets[(j + 1) & 1], xs + BLOCK_WIDTH, ys + BLOCK_WIDTH, s.coords.width,
                         s.src_stride, pixel_size);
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
            sample_group(g, tap_count, pixel_size);
        }
    }
}

#endif
