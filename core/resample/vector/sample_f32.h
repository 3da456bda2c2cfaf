/* The float samplers. Two neighbouring taps of one pixel make a slot of 2, 4 or 8 floats (three
 * channels leave two unused), which is one load. A vector holds the slots of as many pixels as fit:
 *
 *     | pixel 0: even tap, odd tap | pixel 1: even tap, odd tap | ...
 *
 * Slots are summed down the rows, weighted, and summed across. Then two such vectors are parted
 * into their even and odd taps, whose sum is finished pixels, packed. */
#ifndef CORE_RESAMPLE_VECTOR_SAMPLE_F32_H
#define CORE_RESAMPLE_VECTOR_SAMPLE_F32_H

#include "core/resample/vector/walk.h"
#include "core/resample/vector/weights.h"

KERNEL_INLINE int slot_size(int channels)
{
    return channels == 3 ? 8 : 2 * channels;
}

/* The summed slots of the pixels from `first` on. */
KERNEL_INLINE floats sum_slots(pixel_group g, const group_weights *weights, int first,
                               int tap_count, int channels)
{
    int slot = slot_size(channels);
    ints pixel = lane_numbers() / slot + first;
    ints is_odd_tap = lane_numbers() % slot >= channels;
    floats down[MAX_TAPS], sum = {0};
    UNROLLED
    for (int row = 0; row < tap_count; row++)
        down[row] = pick(weights->down[row], pixel);
    UNROLLED
    for (int tap = 0; tap < tap_count; tap += 2) {
        const uint8_t *top = g.src + sizeof(float) * tap * channels;
        floats column = (floats)gather(top, g.offsets + first, 4 * slot) * down[0];
        UNROLLED
        for (int row = 1; row < tap_count; row++)
            column += (floats)gather(top + row * g.stride, g.offsets + first, 4 * slot) * down[row];
        column *= pick_from_two(weights->across[tap], weights->across[tap + 1], pixel, is_odd_tap);
        sum = tap ? sum + column : column;
    }
    return sum;
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    group_weights weights;
    tap_weights(weights.across, g.taps, g.x, f.taps);
    tap_weights(weights.down, g.taps, g.y, f.taps);

    int channels = f.channels, pixel_size = 4 * channels, slot = slot_size(channels),
        per_vector = LANES / slot;
    ints even_tap = lane_numbers() / channels * slot + lane_numbers() % channels;
    ints in_second = even_tap >= LANES;
    even_tap %= LANES;
    for (int i = 0; i < g.count; i += 2 * per_vector) {
        floats a = sum_slots(g, &weights, i, f.taps, channels);
        floats b = sum_slots(g, &weights, i + per_vector, f.taps, channels);
        floats pixels = pick_from_two(a, b, even_tap, in_second) +
                        pick_from_two(a, b, even_tap + channels, in_second);
        store_items(g.dst + i * pixel_size, (ints)pixels, g.count - i, 2 * per_vector, pixel_size);
    }
}

SAMPLER(linear_1, walk, 2, 32, 1)
SAMPLER(linear_2, walk, 2, 32, 2)
SAMPLER(linear_3, walk, 2, 32, 3)
SAMPLER(linear_4, walk, 2, 32, 4)
SAMPLER(cubic_1, walk, 4, 32, 1)
SAMPLER(cubic_2, walk, 4, 32, 2)
SAMPLER(cubic_3, walk, 4, 32, 3)
SAMPLER(cubic_4, walk, 4, 32, 4)
SAMPLER(lanczos_1, walk, 6, 32, 1)
SAMPLER(lanczos_2, walk, 6, 32, 2)
SAMPLER(lanczos_3, walk, 6, 32, 3)
SAMPLER(lanczos_4, walk, 6, 32, 4)

static void install_sample_f32(warp_kernels *kernels)
{
    kernels->sample_f32[0][1] = linear_1;
    kernels->sample_f32[0][2] = linear_2;
    kernels->sample_f32[0][3] = linear_3;
    kernels->sample_f32[0][4] = linear_4;
    kernels->sample_f32[1][1] = cubic_1;
    kernels->sample_f32[1][2] = cubic_2;
    kernels->sample_f32[1][3] = cubic_3;
    kernels->sample_f32[1][4] = cubic_4;
    kernels->sample_f32[2][1] = lanczos_1;
    kernels->sample_f32[2][2] = lanczos_2;
    kernels->sample_f32[2][3] = lanczos_3;
    kernels->sample_f32[2][4] = lanczos_4;
}

#endif
