/* The 8-bit resize.
 *
 * Vertical: 16 samples at a time, row by row.
 * Horizontal: four pixels at a time. Eight taps are loaded as a vector for each channel, and the
 * lanes of the four pixels' sums are added up together at the end. */
#include "core/resample/arm/neon.h"

KERNEL_INLINE void mix_strip(int16_t *dst, const uint8_t *const *rows, const int16_t *weights,
                             int taps, int start, size_t count)
{
    int32x4_t sums[4] = {0};
    for (int tap = 0; tap < taps; tap++) {
        uint8x16_t bytes = {0};
        memcpy(&bytes, rows[tap] + start, count);
        int16x8_t low = vreinterpretq_s16_u16(vmovl_u8(vget_low_u8(bytes)));
        int16x8_t high = vreinterpretq_s16_u16(vmovl_high_u8(bytes));
        sums[0] = vmlal_n_s16(sums[0], vget_low_s16(low), weights[tap]);
        sums[1] = vmlal_high_n_s16(sums[1], low, weights[tap]);
        sums[2] = vmlal_n_s16(sums[2], vget_low_s16(high), weights[tap]);
        sums[3] = vmlal_high_n_s16(sums[3], high, weights[tap]);
    }
    int16x4_t mixed[4];
    UNROLLED
    for (int k = 0; k < 4; k++)
        mixed[k] = vqrshrn_n_s32(sums[k], MIX_ROWS_SHIFT);
    memcpy(dst + start, mixed, count * sizeof *dst);
}

static void mix_rows(int16_t *dst, const uint8_t *const *rows, const int16_t *weights, int taps,
                     int count)
{
    if (count < 16) {
        mix_strip(dst, rows, weights, taps, 0, count);
        return;
    }
    /* The last strip overlaps the one before it. */
    for (int start = 0; start < count; start += 16)
        mix_strip(dst, rows, weights, taps, min_int(start, count - 16), 16);
}

KERNEL_INLINE void add_taps(int32x4_t *sums, const int16_t *src, int16x8_t weights, int channels)
{
    int16x8x3_t planes = channels == 1 ? (int16x8x3_t){{vld1q_s16(src)}} : vld3q_s16(src);
    UNROLLED
    for (int c = 0; c < channels; c++) {
        sums[c] = vmlal_s16(sums[c], vget_low_s16(planes.val[c]), vget_low_s16(weights));
        sums[c] = vmlal_high_s16(sums[c], planes.val[c], weights);
    }
}

KERNEL_INLINE void mix_columns(uint8_t *dst, const int16_t *src, warp_weights weights, int count,
                               int channels)
{
    for (int i = 0; i < count; i += LANES, dst += LANES * channels) {
        int32x4_t sums[LANES][3] = {0}, planes[4] = {0};
        for (int tap = 0; tap < weights.taps; tap += 8) {
            UNROLLED
            for (int k = 0; k < LANES; k++)
                add_taps(sums[k], src + ((ptrdiff_t)weights.starts[i + k] + tap) * channels,
                         vld1q_s16(weights.fixed + (ptrdiff_t)(i + k) * weights.stride + tap),
                         channels);
        }
        UNROLLED
        for (int c = 0; c < channels; c++) {
            int32x4_t total =
                vpaddq_s32(vpaddq_s32(sums[0][c], sums[1][c]), vpaddq_s32(sums[2][c], sums[3][c]));
            planes[c] = vrshrq_n_s32(total, MIX_COLUMNS_SHIFT);
        }
        store_planes(dst, planes, count - i, channels);
    }
}

COLUMN_MIXER(mix_columns_1, uint8_t *, const int16_t *, mix_columns, 1)
COLUMN_MIXER(mix_columns_3, uint8_t *, const int16_t *, mix_columns, 3)

void warp_install_resize_u8_neon(warp_kernels *kernels)
{
    kernels->mix_rows_u8 = mix_rows;
    kernels->mix_columns_u8[1] = mix_columns_1;
    kernels->mix_columns_u8[3] = mix_columns_3;
}
