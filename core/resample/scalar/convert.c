/* Between stored pixels and premultiplied floats, in plain C. */
#include <string.h>

#include "core/base/numbers.h"
#include "core/resample/install.h"

/* Pixels that are mixed at a time, row by row. */
#define CHUNK 128

KERNEL_INLINE float level_at(const uint8_t *src, int index, int depth)
{
    return depth == 8 ? (float)src[index] : (float)((const uint16_t *)src)[index];
}

/* NaN gives 0. */
KERNEL_INLINE void put_level(uint8_t *dst, int index, float value, int depth)
{
    float max = (float)((1 << depth) - 1);
    value = value > 0 ? value : 0;
    int level = (int)((value < max ? value : max) + 0.5f);
    if (depth == 8)
        dst[index] = (uint8_t)level;
    else
        ((uint16_t *)dst)[index] = (uint16_t)level;
}

KERNEL_INLINE void load(float *dst, const uint8_t *src, int count, int depth, int channels)
{
    float per_level = 1 / (float)((1 << depth) - 1);
    for (int i = 0; i < count * channels; i += channels) {
        float opacity = channels % 2 ? 1 : level_at(src, i + channels - 1, depth) * per_level;
        for (int c = 0; c < channels; c++)
            dst[i + c] = level_at(src, i + c, depth) * (c < channels - 1 ? opacity : 1);
    }
}

KERNEL_INLINE void mix_rows(float *dst, const uint8_t *const *rows, const float *weights, int taps,
                            int count, int depth, int channels)
{
    for (int start = 0; start < count; start += CHUNK, dst += CHUNK * channels) {
        int length = min_int(CHUNK, count - start);
        memset(dst, 0, sizeof *dst * length * channels);
        for (int tap = 0; tap < taps; tap++) {
            float loaded[CHUNK * 4];
            load(loaded, rows[tap] + start * channels * (depth / 8), length, depth, channels);
            for (int i = 0; i < length * channels; i++)
                dst[i] += weights[tap] * loaded[i];
        }
    }
}

KERNEL_INLINE void store(uint8_t *dst, const float *src, int count, int depth, int channels)
{
    float max = (float)((1 << depth) - 1);
    for (int i = 0; i < count * channels; i += channels) {
        float alpha = channels % 2 == 0 ? src[i + channels - 1] : max;
        bool shows = alpha >= 0.5f;
        float scale = shows ? max / alpha : 0;
        for (int c = 0; c < channels - 1; c++)
            put_level(dst, i + c, src[i + c] * scale, depth);
        put_level(dst, i + channels - 1, shows ? src[i + channels - 1] : 0, depth);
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

void warp_install_convert_c(warp_kernels *kernels)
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
