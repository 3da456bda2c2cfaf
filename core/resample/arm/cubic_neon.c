/* 8-bit cubic and Lanczos, four pixels at a time. Each tap has a vector of weights: across for the
 * four pixels, then down for them.
 *
 * Grey has a pixel to a lane. Colour takes one pixel at a time, in lanes of red, green, blue and
 * nothing. Either way a row is summed two taps at a time. */
#include "core/resample/arm/neon.h"

#include "core/resample/vector/walk.h"

KERNEL_INLINE int16x8_t weigh_tap(const warp_taps *taps, int16x8_t fraction, int tap, int tap_count)
{
    int16x8_t weight = vdupq_n_s16(taps->fixed[fixed_degree(tap_count)][tap]);
    UNROLLED
    for (int power = fixed_degree(tap_count) - 1; power >= 0; power--)
        weight = vaddq_s16(vqrdmulhq_s16(weight, fraction), vdupq_n_s16(taps->fixed[power][tap]));
    return weight;
}

KERNEL_INLINE int32x4_t filter_grey(pixel_group g, const int16x8_t *weights, int tap_count)
{
    int32x4_t sum = vdupq_n_s32(TAP_ROUNDING);
    UNROLLED
    for (int row = 0; row < tap_count; row++) {
        uint8x16x2_t gathered = gather(g.src + row * g.stride, g.offsets);
        int32x4_t row_sum = vdupq_n_s32(0);
        UNROLLED
        for (int tap = 0; tap < tap_count; tap += 2) {
            int16x8_t two = two_bytes_of_each(gathered, tap, tap + 1);
            row_sum = vmlal_s16(row_sum, vget_low_s16(two), vget_low_s16(weights[tap]));
            row_sum = vmlal_s16(row_sum, vget_high_s16(two), vget_low_s16(weights[tap + 1]));
        }
        sum = vmlal_s16(sum, vshrn_n_s32(row_sum, ROW_SHIFT), vget_high_s16(weights[row]));
    }
    return vshrq_n_s32(sum, TAP_SHIFT);
}

KERNEL_INLINE int32x4_t filter_colour(pixel_group g, const int16x8_t *weights, int i, int tap_count)
{
    int32x4_t sum = vdupq_n_s32(TAP_ROUNDING);
    UNROLLED
    for (int row = 0; row < tap_count; row++) {
        const uint8_t *src = g.src + row * g.stride + g.offsets[i];
        int32x4_t row_sum = vdupq_n_s32(0);
        UNROLLED
        for (int tap = 0; tap < tap_count; tap += 2) {
            int16x8_t two = vreinterpretq_s16_u16(vmovl_u8(vld1_u8(src + 3 * tap)));
            row_sum = vmlal_n_s16(row_sum, vget_low_s16(two), weights[tap][i]);
            row_sum =
                vmlal_n_s16(row_sum, vget_low_s16(vextq_s16(two, two, 3)), weights[tap + 1][i]);
        }
        sum = vmlal_n_s16(sum, vshrn_n_s32(row_sum, ROW_SHIFT), weights[row][LANES + i]);
    }
    return vshrq_n_s32(sum, TAP_SHIFT);
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    int16x8_t weights[MAX_TAPS], fraction = vcombine_s16(fractions(g.x), fractions(g.y));
    UNROLLED
    for (int tap = 0; tap < f.taps; tap++)
        weights[tap] = weigh_tap(g.taps, fraction, tap, f.taps);
    if (f.channels == 1) {
        store_planes(g.dst, (int32x4_t[4]){filter_grey(g, weights, f.taps)}, g.count, 1);
        return;
    }
    int32x4_t pixels[LANES];
    UNROLLED
    for (int i = 0; i < LANES; i++)
        pixels[i] = filter_colour(g, weights, i, f.taps);
    store_rgb(g.dst, pixels, g.count);
}

SAMPLER(cubic_1, walk, 4, 8, 1)
SAMPLER(cubic_3, walk, 4, 8, 3)
SAMPLER(lanczos_1, walk, 6, 8, 1)
SAMPLER(lanczos_3, walk, 6, 8, 3)

void warp_install_cubic_neon(warp_kernels *kernels)
{
    kernels->sample_u8[1][1] = cubic_1;
    kernels->sample_u8[1][3] = cubic_3;
    kernels->sample_u8[2][1] = lanczos_1;
    kernels->sample_u8[2][3] = lanczos_3;
}
