/* The passes of a separable resize in plain C. */
#include "core/base/numbers.h"
#include "core/resample/install.h"

/* Samples that the vertical pass sums at a time, row by row, which compilers can vectorise. */
#define CHUNK 256

static void mix_rows_u8(int16_t *dst, const uint8_t *const *rows, const int16_t *weights, int taps,
                        int count)
{
    for (int start = 0; start < count; start += CHUNK) {
        int32_t sums[CHUNK] = {0};
        int length = min_int(CHUNK, count - start);
        for (int tap = 0; tap < taps; tap++)
            for (int i = 0; i < length; i++)
                sums[i] += rows[tap][start + i] * weights[tap];
        for (int i = 0; i < length; i++) {
            int rounded = (sums[i] + (1 << (MIX_ROWS_SHIFT - 1))) >> MIX_ROWS_SHIFT;
            dst[start + i] = (int16_t)clamp_int(rounded, INT16_MIN, INT16_MAX);
        }
    }
}

static void add_row_f32(float *dst, const float *src, float weight, int count)
{
    for (int i = 0; i < count; i++)
        dst[i] += weight * src[i];
}

KERNEL_INLINE void mix_u8(uint8_t *dst, const int16_t *src, warp_weights weights, int count,
                          int channels)
{
    for (int i = 0; i < count; i++) {
        const int16_t *first = src + (ptrdiff_t)weights.starts[i] * channels;
        const int16_t *fixed = weights.fixed + (ptrdiff_t)i * weights.stride;
        for (int c = 0; c < channels; c++) {
            int sum = 1 << (MIX_COLUMNS_SHIFT - 1);
            for (int tap = 0; tap < weights.taps; tap++)
                sum += first[tap * channels + c] * fixed[tap];
            dst[i * channels + c] = (uint8_t)clamp_int(sum >> MIX_COLUMNS_SHIFT, 0, 255);
        }
    }
}

/* The order of the sums is part of the result: eight apart, then folded in half three times. */
KERNEL_INLINE void mix_f32(float *dst, const float *src, warp_weights weights, int count,
                           int channels)
{
    for (int i = 0; i < count; i++) {
        const float *first = src + (ptrdiff_t)weights.starts[i] * channels;
        const float *real = weights.real + (ptrdiff_t)i * weights.stride;
        for (int c = 0; c < channels; c++) {
            float s[8] = {0};
            for (int tap = 0; tap < weights.taps; tap += 8)
                for (int k = 0; k < 8; k++)
                    s[k] += first[(tap + k) * channels + c] * real[tap + k];
            dst[i * channels + c] =
                ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
        }
    }
}

COLUMN_MIXER(mix_u8_1, uint8_t *, const int16_t *, mix_u8, 1)
COLUMN_MIXER(mix_u8_3, uint8_t *, const int16_t *, mix_u8, 3)
COLUMN_MIXER(mix_f32_1, float *, const float *, mix_f32, 1)
COLUMN_MIXER(mix_f32_2, float *, const float *, mix_f32, 2)
COLUMN_MIXER(mix_f32_3, float *, const float *, mix_f32, 3)
COLUMN_MIXER(mix_f32_4, float *, const float *, mix_f32, 4)

void warp_install_resize_c(warp_kernels *kernels)
{
    kernels->mix_rows_u8 = mix_rows_u8;
    kernels->add_row_f32 = add_row_f32;
    kernels->mix_columns_u8[1] = mix_u8_1;
    kernels->mix_columns_u8[3] = mix_u8_3;
    kernels->mix_columns_f32[1] = mix_f32_1;
    kernels->mix_columns_f32[2] = mix_f32_2;
    kernels->mix_columns_f32[3] = mix_f32_3;
    kernels->mix_columns_f32[4] = mix_f32_4;
}
