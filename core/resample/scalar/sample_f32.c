/* The float samplers in plain C. The order of the sums is part of the result, and suits vectors:
 * each column from the top down, then the even columns and the odd ones apart, then those two. */
#include "core/resample/install.h"

KERNEL_INLINE void tap_weights(float *weights, const warp_taps *taps, int32_t coord, int tap_count)
{
    float fraction = (float)(coord & 0xffff) * 0x1p-16f;
    if (tap_count == 2) {
        weights[0] = 1 - fraction;
        weights[1] = fraction;
        return;
    }
    for (int tap = 0; tap < tap_count; tap++) {
        weights[tap] = taps->real[real_degree(tap_count)][tap];
        for (int power = real_degree(tap_count) - 1; power >= 0; power--)
            weights[tap] = weights[tap] * fraction + taps->real[power][tap];
    }
}

KERNEL_INLINE float mix_column(const uint8_t *top, ptrdiff_t stride, const float *down,
                               int tap_count)
{
    float sum = *(const float *)top * down[0];
    for (int row = 1; row < tap_count; row++)
        sum += *(const float *)(top + row * stride) * down[row];
    return sum;
}

KERNEL_INLINE void sample(sampling s, int tap_count, int channels)
{
    for (int j = 0; j < s.coords.height; j++)
        for (int i = 0; i < s.coords.width; i++) {
            int32_t x = s.coords.xs[j * BLOCK_WIDTH + i], y = s.coords.ys[j * BLOCK_WIDTH + i];
            const uint8_t *row = s.src + (y >> 16) * s.src_stride;
            float *dst = (float *)(s.dst + j * s.dst_stride) + i * channels;
            float across[MAX_TAPS], down[MAX_TAPS];
            tap_weights(across, s.taps, x, tap_count);
            tap_weights(down, s.taps, y, tap_count);
            for (int c = 0; c < channels; c++) {
                float sums[2];
                for (int tap = 0; tap < tap_count; tap++) {
                    const uint8_t *top = row + (((x >> 16) + tap) * channels + c) * sizeof(float);
                    float term = mix_column(top, s.src_stride, down, tap_count) * across[tap];
                    sums[tap % 2] = tap < 2 ? term : sums[tap % 2] + term;
                }
                dst[c] = sums[0] + sums[1];
            }
        }
}

SAMPLER(linear_1, sample, 2, 1)
SAMPLER(linear_2, sample, 2, 2)
SAMPLER(linear_3, sample, 2, 3)
SAMPLER(linear_4, sample, 2, 4)
SAMPLER(cubic_1, sample, 4, 1)
SAMPLER(cubic_2, sample, 4, 2)
SAMPLER(cubic_3, sample, 4, 3)
SAMPLER(cubic_4, sample, 4, 4)
SAMPLER(lanczos_1, sample, 6, 1)
SAMPLER(lanczos_2, sample, 6, 2)
SAMPLER(lanczos_3, sample, 6, 3)
SAMPLER(lanczos_4, sample, 6, 4)

void warp_install_sample_f32_c(warp_kernels *kernels)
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
