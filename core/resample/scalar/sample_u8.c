/* Nearest and the 8-bit samplers in plain C. Every product is of two 16-bit numbers and every sum
 * fits 32 bits, which is what vector units are quick at. */
#include <string.h>

#include "core/base/numbers.h"
#include "core/resample/install.h"

/* a · fraction / 2^15, rounded: pmulhrsw on x86, sqrdmulh on Arm. */
KERNEL_INLINE int scale_by(int a, int fraction)
{
    return (a * fraction + (1 << 14)) >> 15;
}

KERNEL_INLINE int mix_taps(const int taps[4], int32_t x, int32_t y)
{
    int right = (x & 0xffff) >> (16 - LINEAR_BITS), left = (1 << LINEAR_BITS) - right;
    int down = (y & 0xffff) >> 1;
    int low_left = scale_by(left, down), low_right = scale_by(right, down);
    return taps[0] * (left - low_left) + taps[1] * (right - low_right) + taps[2] * low_left +
           taps[3] * low_right;
}

KERNEL_INLINE void read_taps(int taps[4], const uint8_t *src, ptrdiff_t stride, int channels)
{
    for (int k = 0; k < 4; k++)
        taps[k] = src[k / 2 * stride + k % 2 * channels];
}

KERNEL_INLINE uint8_t round_linear(int sum)
{
    return (uint8_t)((sum + (1 << (LINEAR_BITS - 1))) >> LINEAR_BITS);
}

KERNEL_INLINE void linear_pixel(uint8_t *dst, const uint8_t *src, ptrdiff_t stride, int32_t x,
                                int32_t y, int channels)
{
    for (int c = 0; c < channels; c++) {
        int taps[4];
        read_taps(taps, src + c, stride, channels);
        dst[c] = round_linear(mix_taps(taps, x, y));
    }
}

/* Colour is weighted by alpha. Less 128, its product with alpha fits 16 signed bits. */
KERNEL_INLINE void linear_rgba(uint8_t *dst, const uint8_t *src, ptrdiff_t stride, int32_t x,
                               int32_t y)
{
    int alphas[4];
    read_taps(alphas, src + 3, stride, 4);
    int alpha = mix_taps(alphas, x, y);
    memset(dst, 0, 4);
    if ((dst[3] = round_linear(alpha)) == 0)
        return;
    float unit = 1 / (float)alpha;
    for (int c = 0; c < 3; c++) {
        int taps[4];
        read_taps(taps, src + c, stride, 4);
        for (int k = 0; k < 4; k++)
            taps[k] = (taps[k] - 128) * alphas[k];
        dst[c] = (uint8_t)(int)((float)mix_taps(taps, x, y) * unit + TO_LOWEST_BYTE);
    }
}

KERNEL_INLINE void tap_weights(int *weights, const warp_taps *taps, int32_t coord, int tap_count)
{
    for (int tap = 0; tap < tap_count; tap++) {
        int weight = 0;
        for (int power = fixed_degree(tap_count); power >= 0; power--)
            weight = scale_by(weight, (coord & 0xffff) >> 1) + taps->fixed[power][tap];
        weights[tap] = weight;
    }
}

KERNEL_INLINE void filtered_pixel(uint8_t *dst, const uint8_t *src, ptrdiff_t stride,
                                  const int *across, const int *down, int tap_count, int channels)
{
    for (int c = 0; c < channels; c++) {
        int sum = TAP_ROUNDING;
        for (int row = 0; row < tap_count; row++) {
            int row_sum = 0;
            for (int tap = 0; tap < tap_count; tap++)
                row_sum += src[row * stride + tap * channels + c] * across[tap];
            sum += (row_sum >> ROW_SHIFT) * down[row];
        }
        dst[c] = (uint8_t)clamp_int(sum >> TAP_SHIFT, 0, 255);
    }
}

KERNEL_INLINE void sample(sampling s, int tap_count, int pixel_size)
{
    for (int j = 0; j < s.coords.height; j++)
        for (int i = 0; i < s.coords.width; i++) {
            int32_t x = s.coords.xs[j * BLOCK_WIDTH + i], y = s.coords.ys[j * BLOCK_WIDTH + i];
            const uint8_t *src = s.src + (y >> 16) * s.src_stride + (x >> 16) * pixel_size;
            uint8_t *dst = s.dst + j * s.dst_stride + i * pixel_size;
            if (tap_count == 1) {
                memcpy(dst, src, pixel_size);
            } else if (tap_count == 2 && pixel_size == 4) {
                linear_rgba(dst, src, s.src_stride, x, y);
            } else if (tap_count == 2) {
                linear_pixel(dst, src, s.src_stride, x, y, pixel_size);
            } else {
                int across[MAX_TAPS], down[MAX_TAPS];
                tap_weights(across, s.taps, x, tap_count);
                tap_weights(down, s.taps, y, tap_count);
                filtered_pixel(dst, src, s.src_stride, across, down, tap_count, pixel_size);
            }
        }
}

SAMPLER(nearest_1, sample, 1, 1)
SAMPLER(nearest_2, sample, 1, 2)
SAMPLER(nearest_3, sample, 1, 3)
SAMPLER(nearest_4, sample, 1, 4)
SAMPLER(nearest_6, sample, 1, 6)
SAMPLER(nearest_8, sample, 1, 8)
SAMPLER(linear_1, sample, 2, 1)
SAMPLER(linear_3, sample, 2, 3)
SAMPLER(linear_4, sample, 2, 4)
SAMPLER(cubic_1, sample, 4, 1)
SAMPLER(cubic_3, sample, 4, 3)
SAMPLER(lanczos_1, sample, 6, 1)
SAMPLER(lanczos_3, sample, 6, 3)

void warp_install_sample_u8_c(warp_kernels *kernels)
{
    kernels->nearest[1] = nearest_1;
    kernels->nearest[2] = nearest_2;
    kernels->nearest[3] = nearest_3;
    kernels->nearest[4] = nearest_4;
    kernels->nearest[6] = nearest_6;
    kernels->nearest[8] = nearest_8;
    kernels->sample_u8[0][1] = linear_1;
    kernels->sample_u8[0][3] = linear_3;
    kernels->sample_stored[0][0][4] = linear_4;
    kernels->sample_u8[1][1] = cubic_1;
    kernels->sample_u8[1][3] = cubic_3;
    kernels->sample_u8[2][1] = lanczos_1;
    kernels->sample_u8[2][3] = lanczos_3;
}
