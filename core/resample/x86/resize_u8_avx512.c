/* The 8-bit resize. Both passes take taps in pairs, as dot products of 16-bit numbers.
 *
 * Vertical: 64 samples at a time, with two rows interleaved.
 * Horizontal, in colour: a vector holds eight taps of one pixel, a pair to each quarter, in lanes
 * of red, green, blue and nothing. Four pixels have their quarters added up together. */
#include "core/resample/x86/avx512.h"

KERNEL_INLINE void add_two_rows(__m512i sums[4], __m512i a, __m512i b, int32_t weights)
{
    __m512i pair = _mm512_set1_epi32(weights), zero = _mm512_setzero_si512();
    __m512i low = _mm512_unpacklo_epi8(a, b), high = _mm512_unpackhi_epi8(a, b);
    sums[0] = _mm512_dpwssd_epi32(sums[0], _mm512_unpacklo_epi8(low, zero), pair);
    sums[1] = _mm512_dpwssd_epi32(sums[1], _mm512_unpackhi_epi8(low, zero), pair);
    sums[2] = _mm512_dpwssd_epi32(sums[2], _mm512_unpacklo_epi8(high, zero), pair);
    sums[3] = _mm512_dpwssd_epi32(sums[3], _mm512_unpackhi_epi8(high, zero), pair);
}

KERNEL_INLINE __m512i pack_shifted(const __m512i sums[2], int shift)
{
    return _mm512_packs_epi32(_mm512_srai_epi32(sums[0], shift), _mm512_srai_epi32(sums[1], shift));
}

KERNEL_INLINE void mix_strip(int16_t *dst, const uint8_t *const *rows, const int16_t *weights,
                             int taps, int start, int count)
{
    __m512i half = _mm512_set1_epi32(1 << (MIX_ROWS_SHIFT - 1)), sums[4] = {half, half, half, half};
    if (taps % 2)
        add_two_rows(sums, (__m512i)load_items(rows[0] + start, count, 64, 1), half,
                     (uint16_t)weights[0]);
    for (int tap = taps % 2; tap < taps; tap += 2)
        add_two_rows(sums, (__m512i)load_items(rows[tap] + start, count, 64, 1),
                     (__m512i)load_items(rows[tap + 1] + start, count, 64, 1),
                     load_int32(weights + tap));
    __m512i low = pack_shifted(sums, MIX_ROWS_SHIFT), high = pack_shifted(sums + 2, MIX_ROWS_SHIFT);
    __m512i first = _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), second = first + 4;
    store_items(dst + start, (ints)_mm512_permutex2var_epi64(low, first, high), count, 32, 2);
    if (count > 32)
        store_items(dst + start + 32, (ints)_mm512_permutex2var_epi64(low, second, high),
                    count - 32, 32, 2);
}

static void mix_rows(int16_t *dst, const uint8_t *const *rows, const int16_t *weights, int taps,
                     int count)
{
    int start = 0;
    for (; start + 64 <= count; start += 64)
        mix_strip(dst, rows, weights, taps, start, 64);
    if (start < count)
        mix_strip(dst, rows, weights, taps, start, count - start);
}

/* The sums of four pixels from i on, one to each quarter. */
KERNEL_INLINE __m512i mix_four(const int16_t *src, warp_weights weights, int i)
{
    ints pair = lane_numbers() / 4;
    ints order = (pair * 6 + lane_numbers() % 4) * 0x10001 + (3 << 16);
    __m512i sums[4] = {0};
    for (int tap = 0; tap < weights.taps; tap += 8) {
        UNROLLED
        for (int k = 0; k < 4; k++) {
            __m512i samples =
                _mm512_loadu_si512(src + 3 * ((ptrdiff_t)weights.starts[i + k] + tap));
            __m512i eight = (__m512i)load_items(
                weights.fixed + (ptrdiff_t)(i + k) * weights.stride + tap, 8, 8, 2);
            sums[k] =
                _mm512_dpwssd_epi32(sums[k], _mm512_permutexvar_epi16((__m512i)order, samples),
                                    _mm512_permutexvar_epi32((__m512i)pair, eight));
        }
    }
    __m512i a = _mm512_add_epi32(_mm512_shuffle_i32x4(sums[0], sums[1], 0x44),
                                 _mm512_shuffle_i32x4(sums[0], sums[1], 0xee));
    __m512i b = _mm512_add_epi32(_mm512_shuffle_i32x4(sums[2], sums[3], 0x44),
                                 _mm512_shuffle_i32x4(sums[2], sums[3], 0xee));
    return _mm512_add_epi32(_mm512_shuffle_i32x4(a, b, 0x88), _mm512_shuffle_i32x4(a, b, 0xdd));
}

static void mix_columns_3(uint8_t *dst, const int16_t *src, const warp_weights *weights, int count)
{
    /* Packing leaves the 16 pixels transposed, as a square. */
    ints transpose = lane_numbers() % 4 * 4 + lane_numbers() / 4;
    for (int i = 0; i < count; i += LANES, dst += LANES * 3) {
        __m512i sums[4];
        UNROLLED
        for (int k = 0; k < 4; k++)
            sums[k] = _mm512_add_epi32(mix_four(src, *weights, i + 4 * k),
                                       _mm512_set1_epi32(1 << (MIX_COLUMNS_SHIFT - 1)));
        __m512i pixels = _mm512_packus_epi16(pack_shifted(sums, MIX_COLUMNS_SHIFT),
                                             pack_shifted(sums + 2, MIX_COLUMNS_SHIFT));
        store_rgb(dst, _mm512_permutexvar_epi32((__m512i)transpose, pixels), count - i);
    }
}

void warp_install_resize_u8_avx512(warp_kernels *kernels)
{
    kernels->mix_rows_u8 = mix_rows;
    kernels->mix_columns_u8[3] = mix_columns_3;
}
