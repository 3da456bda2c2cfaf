/* Between stored pixels and premultiplied floats, a sample to a lane. Pixels with alpha have 2 or 4
 * channels, so they never straddle vectors. */
#ifndef CORE_RESAMPLE_VECTOR_CONVERT_H
#define CORE_RESAMPLE_VECTOR_CONVERT_H

#include "core/resample/vector/lanes.h"

/* Each pixel's alpha, in all of its lanes. */
KERNEL_INLINE floats spread_alpha(floats samples, int channels)
{
    return pick(samples, lane_numbers() | (channels - 1));
}

KERNEL_INLINE floats scale_colour(floats samples, floats scale, int channels)
{
    ints is_alpha = lane_numbers() % channels == channels - 1;
    return (floats)choose(is_alpha, (ints)samples, (ints)(samples * scale));
}

KERNEL_INLINE floats load_vector(const uint8_t *src, int count, int depth, int channels)
{
    floats samples = to_floats(widen(load_items(src, count, LANES, depth / 8), depth));
    float per_level = 1 / (float)((1 << depth) - 1);
    return channels % 2
               ? samples
               : scale_colour(samples, spread_alpha(samples, channels) * per_level, channels);
}

KERNEL_INLINE void store_vector(uint8_t *dst, const float *src, int count, int depth, int channels)
{
    floats samples = (floats)load_items(src, count, LANES, sizeof *src);
    float max = (float)((1 << depth) - 1);
    if (channels % 2 == 0) {
        floats alpha = spread_alpha(samples, channels);
        samples = (floats)((ints)scale_colour(samples, max / alpha, channels) & (alpha >= 0.5f));
    }
    ints levels = to_levels(samples, max);
    store_items(dst, narrow(levels, depth), count, LANES, depth / 8);
}

/* Tiles come from left to right, so the same length again is most likely wanted soon. */
KERNEL_INLINE void prefetch_beyond(const uint8_t *pixels, int size)
{
    for (int k = 0; k < size; k += 64)
        __builtin_prefetch(pixels + size + k, 0, 2);
}

KERNEL_INLINE void load(float *dst, const uint8_t *src, int count, int depth, int channels)
{
    int left = count * channels;
    prefetch_beyond(src, left * depth / 8);
    for (; left >= LANES; left -= LANES, dst += LANES, src += LANES * depth / 8)
        store_ints(dst, (ints)load_vector(src, LANES, depth, channels));
    if (left)
        store_items(dst, (ints)load_vector(src, left, depth, channels), left, LANES, sizeof *dst);
}

KERNEL_INLINE void store(uint8_t *dst, const float *src, int count, int depth, int channels)
{
    int left = count * channels;
    prefetch_beyond(dst, left * depth / 8);
    for (; left >= LANES; left -= LANES, dst += LANES * depth / 8, src += LANES)
        store_vector(dst, src, LANES, depth, channels);
    if (left)
        store_vector(dst, src, left, depth, channels);
}

/* Four vectors at a time, so that their sums do not wait on each other. */
KERNEL_INLINE void mix_rows(float *dst, const uint8_t *const *rows, const float *weights, int taps,
                            int count, int depth, int channels)
{
    int total = count * channels, size = depth / 8, i = 0;
    for (; i + 4 * LANES <= total; i += 4 * LANES) {
        floats sums[4] = {0};
        for (int tap = 0; tap < taps; tap++) {
            UNROLLED
            for (int k = 0; k < 4; k++)
                sums[k] += weights[tap] *
                           load_vector(rows[tap] + (i + k * LANES) * size, LANES, depth, channels);
        }
        UNROLLED
        for (int k = 0; k < 4; k++)
            store_ints(dst + i + k * LANES, (ints)sums[k]);
    }
    for (; i < total; i += LANES) {
        floats sum = {0};
        for (int tap = 0; tap < taps; tap++)
            sum += weights[tap] * load_vector(rows[tap] + i * size, total - i, depth, channels);
        store_items(dst + i, (ints)sum, total - i, LANES, sizeof *dst);
    }
}

CONVERTER(load_8_1, float *, const uint8_t *, load, 8, 1)
CONVERTER(load_8_2, float *, const uint8_t *, load, 8, 2)
CONVERTER(load_8_3, float *, const uint8_t *, load, 8, 3)
CONVERTER(load_8_4, float *, const uint8_t *, load, 8, 4)
CONVERTER(load_16_1, float *, const uint8_t *, load, 16, 1)
CONVERTER(load_16_2, float *, const uint8_t *, load, 16, 2)
CONVERTER(load_16_3, float *, const uint8_t *, load, 16, 3)
CONVERTER(load_16_4, float *, const uint8_t *, load, 16, 4)
CONVERTER(store_8_1, uint8_t *, const float *, store, 8, 1)
CONVERTER(store_8_2, uint8_t *, const float *, store, 8, 2)
CONVERTER(store_8_3, uint8_t *, const float *, store, 8, 3)
CONVERTER(store_8_4, uint8_t *, const float *, store, 8, 4)
CONVERTER(store_16_1, uint8_t *, const float *, store, 16, 1)
CONVERTER(store_16_2, uint8_t *, const float *, store, 16, 2)
CONVERTER(store_16_3, uint8_t *, const float *, store, 16, 3)
CONVERTER(store_16_4, uint8_t *, const float *, store, 16, 4)
ROW_MIXER(mix_rows_8_1, mix_rows, 8, 1)
ROW_MIXER(mix_rows_8_2, mix_rows, 8, 2)
ROW_MIXER(mix_rows_8_3, mix_rows, 8, 3)
ROW_MIXER(mix_rows_8_4, mix_rows, 8, 4)
ROW_MIXER(mix_rows_16_1, mix_rows, 16, 1)
ROW_MIXER(mix_rows_16_2, mix_rows, 16, 2)
ROW_MIXER(mix_rows_16_3, mix_rows, 16, 3)
ROW_MIXER(mix_rows_16_4, mix_rows, 16, 4)

static void install_convert(warp_kernels *kernels)
{
    kernels->load[0][1] = load_8_1;
    kernels->load[0][2] = load_8_2;
    kernels->load[0][3] = load_8_3;
    kernels->load[0][4] = load_8_4;
    kernels->load[1][1] = load_16_1;
    kernels->load[1][2] = load_16_2;
    kernels->load[1][3] = load_16_3;
    kernels->load[1][4] = load_16_4;
    kernels->store[0][1] = store_8_1;
    kernels->store[0][2] = store_8_2;
    kernels->store[0][3] = store_8_3;
    kernels->store[0][4] = store_8_4;
    kernels->store[1][1] = store_16_1;
    kernels->store[1][2] = store_16_2;
    kernels->store[1][3] = store_16_3;
    kernels->store[1][4] = store_16_4;
    kernels->mix_rows_stored[0][1] = mix_rows_8_1;
    kernels->mix_rows_stored[0][2] = mix_rows_8_2;
    kernels->mix_rows_stored[0][3] = mix_rows_8_3;
    kernels->mix_rows_stored[0][4] = mix_rows_8_4;
    kernels->mix_rows_stored[1][1] = mix_rows_16_1;
    kernels->mix_rows_stored[1][2] = mix_rows_16_2;
    kernels->mix_rows_stored[1][3] = mix_rows_16_3;
    kernels->mix_rows_stored[1][4] = mix_rows_16_4;
}

#endif
