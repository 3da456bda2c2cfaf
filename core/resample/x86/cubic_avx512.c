/* 8-bit cubic and Lanczos, 16 pixels at a time. Taps go in pairs: a 32-bit lane holds two 16-bit
 * samples or two weights, for a dot product. Weights are made a pixel to a lane.
 *
 * Grey keeps that layout. Colour takes four pixels at a time, one to each quarter of the vector,
 * whose lanes are red, green, blue and nothing; a row of four taps is then one 16-byte load. */
#include "core/resample/x86/squares_avx512.h"

typedef struct weight_pairs {
    __m512i across[MAX_TAPS / 2], down[MAX_TAPS / 2];
} weight_pairs;

KERNEL_INLINE __m512i weigh_pair(const warp_taps *taps, __m512i fraction, int tap, int tap_count)
{
    __m512i pair = _mm512_set1_epi32(load_int32(&taps->fixed[fixed_degree(tap_count)][tap]));
    UNROLLED
    for (int power = fixed_degree(tap_count) - 1; power >= 0; power--)
        pair = _mm512_add_epi16(_mm512_mulhrs_epi16(pair, fraction),
                                _mm512_set1_epi32(load_int32(&taps->fixed[power][tap])));
    return pair;
}

KERNEL_INLINE weight_pairs weigh_taps(const warp_taps *taps, ints x, ints y, int tap_count)
{
    weight_pairs weights;
    UNROLLED
    for (int tap = 0; tap < tap_count; tap += 2) {
        weights.across[tap / 2] = weigh_pair(taps, fraction_twice(x), tap, tap_count);
        weights.down[tap / 2] = weigh_pair(taps, fraction_twice(y), tap, tap_count);
    }
    return weights;
}

KERNEL_INLINE __m512i add_rows(__m512i sum, const __m512i rows[2], __m512i weights)
{
    __m512i both = _mm512_mask_blend_epi16(0xaaaaaaaa, _mm512_srli_epi32(rows[0], ROW_SHIFT),
                                           _mm512_slli_epi32(rows[1], 16 - ROW_SHIFT));
    return _mm512_dpwssd_epi32(sum, both, weights);
}

KERNEL_INLINE void sample_square(__m512i *levels, const square *q, const warp_taps *taps,
                                 sample_format f)
{
    weight_pairs weights = weigh_taps(taps, q->x, q->y, 4);
    UNROLLED
    for (int c = 0; c < f.channels; c++) {
        __m512i rows[4], sum = _mm512_set1_epi32(TAP_ROUNDING);
        UNROLLED
        for (int row = 0; row < 4; row++)
            rows[row] = _mm512_dpwssd_epi32(
                _mm512_madd_epi16(square_pairs(q, c, row, 0), weights.across[0]),
                square_pairs(q, c, row, 2), weights.across[1]);
        sum = add_rows(add_rows(sum, rows, weights.down[0]), rows + 2, weights.down[1]);
        levels[c] = _mm512_srai_epi32(sum, TAP_SHIFT);
    }
}

KERNEL_INLINE __m512i grey_row(const uint8_t *src, tap_offset *offsets, const __m512i *across,
                               int tap_count)
{
    ints row[2] = {gather(src, offsets, 8), gather(src, offsets + 8, 8)};
    __m512i sum = _mm512_madd_epi16(byte_pairs(row, 0, 1), across[0]);
    UNROLLED
    for (int tap = 2; tap < tap_count; tap += 2)
        sum = _mm512_dpwssd_epi32(sum, byte_pairs(row, tap, tap + 1), across[tap / 2]);
    return sum;
}

KERNEL_INLINE __m512i colour_row(const uint8_t *src, tap_offset *offsets, const __m512i *across,
                                 int tap_count)
{
    __m512i first =
        IN_EACH_QUARTER(0, ZERO, 3, ZERO, 1, ZERO, 4, ZERO, 2, ZERO, 5, ZERO, 0, 0, 0, 0);
    __m512i second = _mm512_add_epi8(first, _mm512_set1_epi8(6));
    __m512i row = gather_quarters(src, offsets, 4);
    __m512i sum = _mm512_madd_epi16(_mm512_shuffle_epi8(row, first), across[0]);
    sum = _mm512_dpwssd_epi32(sum, _mm512_shuffle_epi8(row, second), across[1]);
    if (tap_count == 4)
        return sum;
    row = gather_quarters(src + 12, offsets, 4);
    return _mm512_dpwssd_epi32(sum, _mm512_shuffle_epi8(row, first), across[2]);
}

/* Levels, not yet clamped. */
KERNEL_INLINE __m512i filter(pixel_group g, const weight_pairs *weights, int tap_count,
                             int channels)
{
    __m512i sum = _mm512_set1_epi32(TAP_ROUNDING);
    UNROLLED
    for (int pair = 0; pair < tap_count / 2; pair++) {
        __m512i rows[2];
        UNROLLED
        for (int k = 0; k < 2; k++) {
            const uint8_t *src = g.src + (2 * pair + k) * g.stride;
            rows[k] = channels == 1 ? grey_row(src, g.offsets, weights->across, tap_count)
                                    : colour_row(src, g.offsets, weights->across, tap_count);
        }
        sum = add_rows(sum, rows, weights->down[pair]);
    }
    return _mm512_srai_epi32(sum, TAP_SHIFT);
}

/* Pixels i, i + 4, i + 8 and i + 12. */
KERNEL_INLINE __m512i filter_colour(pixel_group g, const weight_pairs *all, int i, int tap_count)
{
    __m512i lane = _mm512_set1_epi32(0x03020100 + 0x04040404 * i);
    weight_pairs own;
    UNROLLED
    for (int pair = 0; pair < tap_count / 2; pair++) {
        own.across[pair] = _mm512_shuffle_epi8(all->across[pair], lane);
        own.down[pair] = _mm512_shuffle_epi8(all->down[pair], lane);
    }
    g.offsets += i;
    return filter(g, &own, tap_count, 3);
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    weight_pairs weights = weigh_taps(g.taps, g.x, g.y, f.taps);
    if (f.channels == 1) {
        __m512i levels = _mm512_max_epi32(filter(g, &weights, f.taps, 1), _mm512_setzero_si512());
        store_items(g.dst, (ints)_mm512_zextsi128_si512(_mm512_cvtusepi32_epi8(levels)), g.count,
                    LANES, 1);
        return;
    }
    __m512i words[2];
    UNROLLED
    for (int k = 0; k < 2; k++)
        words[k] = _mm512_packs_epi32(filter_colour(g, &weights, 2 * k, f.taps),
                                      filter_colour(g, &weights, 2 * k + 1, f.taps));
    store_rgb(g.dst, _mm512_packus_epi16(words[0], words[1]), g.count);
}

SAMPLER(cubic_1, walk_squares, 4, 8, 1)
SAMPLER(cubic_3, walk_squares, 4, 8, 3)
SAMPLER(lanczos_1, walk, 6, 8, 1)
SAMPLER(lanczos_3, walk, 6, 8, 3)

void warp_install_cubic_avx512(warp_kernels *kernels)
{
    kernels->sample_u8[1][1] = cubic_1;
    kernels->sample_u8[1][3] = cubic_3;
    kernels->sample_u8[2][1] = lanczos_1;
    kernels->sample_u8[2][3] = lanczos_3;
}
