/* Between stored pixels and premultiplied floats, in plain C. */
#include "core/resample/install.h"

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
        for (int c = 0; c < channels; c++)
            dst[i + c] = level_at(src, i + c, depth);
        if (channels % 2 == 0)
            for (int c = 0; c < channels - 1; c++)
                dst[i + c] *= dst[i + channels - 1] * per_level;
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
}
