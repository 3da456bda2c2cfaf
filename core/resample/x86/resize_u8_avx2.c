/* The 8-bit resize. Both passes take taps in pairs, as dot products of 16-bit numbers.
 *
 * Vertical: 32 samples at a time, with two rows interleaved.
 * Horizontal: eight pixels at a time, i and i + 4 in the two halves of a vector. Grey has eight
 * taps in a half and adds its lanes at the end; colour has two, in lanes of red, green and blue. */
#include "core/resample/x86/avx2.h"

KERNEL_INLINE void add_two_rows(__m256i sums[4], __m256i a, __m256i b, int32_t weights)
{
    __m256i pair = _mm256_set1_epi32(weights), zero = _mm256_setzero_si256();
    __m256i low = _mm256_unpacklo_epi8(a, b), high = _mm256_unpackhi_epi8(a, b);
    sums[0] = add_dot(sums[0], _mm256_unpacklo_epi8(low, zero), pair);
    sums[1] = add_dot(sums[1], _mm256_unpackhi_epi8(low, zero), pair);
    sums[2] = add_dot(sums[2], _mm256_unpacklo_epi8(high, zero), pair);
    sums[3] = add_dot(sums[3], _mm256_unpackhi_epi8(high, zero), pair);
}

KERNEL_INLINE __m256i pack_shifted(const __m256i sums[2], int shift)
{
    return _mm256_packs_epi32(_mm256_srai_epi32(sums[0], shift), _mm256_srai_epi32(sums[1], shift));
}

KERNEL_INLINE void mix_strip(int16_t *dst, const uint8_t *const *rows, const int16_t *weights,
                             int taps, int start, int count)
{
    __m256i half = _mm256_set1_epi32(1 << (MIX_ROWS_SHIFT - 1)), sums[4] = {half, half, half, half};
    if (taps % 2)
        add_two_rows(sums, (__m256i)load_items(rows[0] + start, count, 32, 1), half,
                     (uint16_t)weights[0]);
    for (int tap = taps % 2; tap < taps; tap += 2)
        add_two_rows(sums, (__m256i)load_items(rows[tap] + start, count, 32, 1),
                     (__m256i)load_items(rows[tap + 1] + start, count, 32, 1),
                     load_int32(weights + tap));
    __m256i low = pack_shifted(sums, MIX_ROWS_SHIFT), high = pack_shifted(sums + 2, MIX_ROWS_SHIFT);
    store_items(dst + start, (ints)_mm256_permute2x128_si256(low, high, 0x20), count, 16, 2);
    if (count > 16)
        store_items(dst + start + 16, (ints)_mm256_permute2x128_si256(low, high, 0x31), count - 16,
                    16, 2);
}

static void mix_rows(int16_t *dst, const uint8_t *const *rows, const int16_t *weights, int taps,
                     int count)
{
    if (count < 32) {
        mix_strip(dst, rows, weights, taps, 0, count);
        return;
    }
    /* The last strip overlaps the one before it. */
    for (int start = 0; start < count; start += 32)
        mix_strip(dst, rows, weights, taps, min_int(start, count - 32), 32);
}

/* Adds eight taps to the sums of pixels i and i + 4. */
KERNEL_INLINE __m256i add_taps(__m256i sum, const int16_t *src, warp_weights weights, int i,
                               int tap, int channels)
{
    const int16_t *low = src + (ptrdiff_t)weights.starts[i] * channels + tap * channels;
    const int16_t *high = src + (ptrdiff_t)weights.starts[i + 4] * channels + tap * channels;
    const int16_t *fixed = weights.fixed + (ptrdiff_t)i * weights.stride + tap;
    __m256i eight = load_halves(fixed, fixed + 4 * weights.stride);
    if (channels == 1)
        return add_dot(sum, load_halves(low, high), eight);
    __m256i order = IN_EACH_HALF(0, 1, 6, 7, 2, 3, 8, 9, 4, 5, 10, 11, ZERO, ZERO, ZERO, ZERO);
    UNROLLED
    for (int k = 0; k < 4; k++)
        sum = add_dot(sum, _mm256_shuffle_epi8(load_halves(low + 6 * k, high + 6 * k), order),
                      _mm256_shuffle_epi8(eight, _mm256_set1_epi32(0x03020100 + 0x04040404 * k)));
    return sum;
}

KERNEL_INLINE void mix_columns(uint8_t *dst, const int16_t *src, warp_weights weights, int count,
                               int channels)
{
    for (int i = 0; i < count; i += LANES, dst += LANES * channels) {
        /* Grey adds four lanes, so each starts with a quarter of the rounding. */
        __m256i half = _mm256_set1_epi32((1 << (MIX_COLUMNS_SHIFT - 1)) / (channels == 1 ? 4 : 1));
        __m256i sums[4] = {half, half, half, half};
        for (int tap = 0; tap < weights.taps; tap += 8) {
            UNROLLED
            for (int k = 0; k < 4; k++)
                sums[k] = add_taps(sums[k], src, weights, i + k, tap, channels);
        }
        if (channels == 1) {
            ints total = (ints)_mm256_hadd_epi32(_mm256_hadd_epi32(sums[0], sums[1]),
                                                 _mm256_hadd_epi32(sums[2], sums[3]));
            store_items(dst, narrow(total >> MIX_COLUMNS_SHIFT, 8), count - i, LANES, 1);
        } else {
            store_rgb(dst,
                      _mm256_packus_epi16(pack_shifted(sums, MIX_COLUMNS_SHIFT),
                                          pack_shifted(sums + 2, MIX_COLUMNS_SHIFT)),
                      count - i);
        }
    }
}

COLUMN_MIXER(mix_columns_1, uint8_t *, const int16_t *, mix_columns, 1)
COLUMN_MIXER(mix_columns_3, uint8_t *, const int16_t *, mix_columns, 3)

void warp_install_resize_u8_avx2(warp_kernels *kernels)
{
    kernels->mix_rows_u8 = mix_rows;
    kernels->mix_columns_u8[1] = mix_columns_1;
    kernels->mix_columns_u8[3] = mix_columns_3;
}
