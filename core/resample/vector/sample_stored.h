/* Bilinear and cubic for 16-bit pixels and those with alpha, with no copy in floats. It is the
 * arithmetic of load, sample_f32 and store, a pixel to a lane. Each row of taps is loaded and
 * transposed into vectors of 32-bit words, from which shifts take one channel of one tap. */
#ifndef CORE_RESAMPLE_VECTOR_SAMPLE_STORED_H
#define CORE_RESAMPLE_VECTOR_SAMPLE_STORED_H

#include "core/resample/vector/walk.h"
#include "core/resample/vector/weights.h"

/* With more in a row of taps, the sums leave the registers, and a copy in floats is quicker. */
#define MOST_ROW_SAMPLES 8

/* Premultiplied samples, by tap and then by channel. */
KERNEL_INLINE void load_row(floats *samples, const uint8_t *src, tap_offset *offsets,
                            sample_format f)
{
    ints words[4];
    gather_words(words, src, offsets, f.taps * f.channels * f.depth > 64 ? 16 : 8);
    UNROLLED
    for (int k = 0; k < f.taps * f.channels; k++) {
        uints word = (uints)words[k * f.depth / 32] >> (k * f.depth % 32);
        samples[k] = to_floats((ints)word & ((1 << f.depth) - 1));
    }
    if (f.channels % 2)
        return;
    float per_level = 1 / (float)((1 << f.depth) - 1);
    UNROLLED
    for (int k = 0; k < f.taps * f.channels; k++)
        if (k % f.channels < f.channels - 1)
            samples[k] *= samples[k | (f.channels - 1)] * per_level;
}

KERNEL_INLINE void filter(floats *pixel, pixel_group g, sample_format f)
{
    group_weights weights;
    floats columns[MOST_ROW_SAMPLES];
    tap_weights(weights.down, g.taps, g.y, f.taps);
    UNROLLED
    for (int row = 0; row < f.taps; row++) {
        floats samples[MOST_ROW_SAMPLES];
        load_row(samples, g.src + row * g.stride, g.offsets, f);
        UNROLLED
        for (int k = 0; k < f.taps * f.channels; k++)
            columns[k] =
                row ? columns[k] + samples[k] * weights.down[row] : samples[k] * weights.down[0];
    }
    tap_weights(weights.across, g.taps, g.x, f.taps);
    UNROLLED
    for (int c = 0; c < f.channels; c++) {
        floats terms[4];
        UNROLLED
        for (int tap = 0; tap < f.taps; tap++)
            terms[tap] = columns[tap * f.channels + c] * weights.across[tap];
        pixel[c] =
            f.taps == 2 ? terms[0] + terms[1] : (terms[0] + terms[2]) + (terms[1] + terms[3]);
    }
}

/* Writes pixels of 6 or 8 bytes, whose first and second words are in two vectors. */
KERNEL_INLINE void store_long_pixels(pixel_group g, const uints words[2], int size)
{
    ints n = lane_numbers(), lane = n / 2, from_second = n % 2 == 1;
    uints first = words[0], second = words[1];
    if (size == 6) {
        /* Two pixels make three words: rg, bR and GB. */
        second |= (uints)pick((floats)words[0], n | 1) << 16;
        first = (uints)choose(n % 2 == 0, (ints)first, (ints)(first >> 16 | words[1] << 16));
        lane = n / 3 * 2 + n % 3 / 2;
        from_second = n % 3 == 1;
    }
    UNROLLED
    for (int i = 0; i < LANES; i += LANES / 2)
        if (i < g.count)
            store_items(
                g.dst + i * size,
                (ints)pick_from_two((floats)first, (floats)second, (lane + i) % LANES, from_second),
                g.count - i, LANES / 2, size);
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    floats pixel[4];
    filter(pixel, g, f);

    float max = (float)((1 << f.depth) - 1);
    floats alpha = f.channels % 2 ? all_lanes(max) : pixel[f.channels - 1], scale = max / alpha;
    uints words[2] = {0};
    UNROLLED
    for (int c = 0; c < f.channels; c++) {
        ints level = to_levels(c < f.channels - 1 ? pixel[c] * scale : pixel[c], max);
        words[c * f.depth / 32] |= (uints)(level & (alpha >= 0.5f)) << (c * f.depth % 32);
    }
    int size = f.channels * f.depth / 8;
    if (size > 4)
        store_long_pixels(g, words, size);
    else
        store_items(g.dst, size == 2 ? narrow((ints)words[0], 16) : (ints)words[0], g.count, LANES,
                    size);
}

SAMPLER(linear_8_2, walk, 2, 8, 2)
SAMPLER(linear_16_1, walk, 2, 16, 1)
SAMPLER(linear_16_2, walk, 2, 16, 2)
SAMPLER(linear_16_3, walk, 2, 16, 3)
SAMPLER(linear_16_4, walk, 2, 16, 4)
SAMPLER(cubic_8_2, walk, 4, 8, 2)
SAMPLER(cubic_16_1, walk, 4, 16, 1)
SAMPLER(cubic_16_2, walk, 4, 16, 2)

static void install_sample_stored(warp_kernels *kernels)
{
    kernels->sample_stored[0][0][2] = linear_8_2;
    kernels->sample_stored[0][1][1] = linear_16_1;
    kernels->sample_stored[0][1][2] = linear_16_2;
    kernels->sample_stored[0][1][3] = linear_16_3;
    kernels->sample_stored[0][1][4] = linear_16_4;
    kernels->sample_stored[1][0][2] = cubic_8_2;
    kernels->sample_stored[1][1][1] = cubic_16_1;
    kernels->sample_stored[1][1][2] = cubic_16_2;
}

#endif
