/* 8-bit cubic and Lanczos, eight pixels at a time. Taps go in pairs: a 32-bit lane holds two 16-bit
 * samples or two weights, for a dot product. Weights are made a pixel to a lane.
 *
 * Grey keeps that layout. Colour takes two pixels at a time, one to each half of the vector, whose
 * lanes are red, green, blue and nothing; a row of four taps is then one 16-byte load. */
#include "core/resample/x86/avx2.h"

#include "core/resample/vector/walk.h"

typedef struct weight_pairs {
    __m256i across[MAX_TAPS / 2], down[MAX_TAPS / 2];
} weight_pairs;

KERNEL_INLINE __m256i weigh_pair(const warp_taps *taps, __m256i fraction, int tap, int tap_count)
{
    __m256i pair = _mm256_set1_epi32(load_int32(&taps->fixed[fixed_degree(tap_count)][tap]));
    UNROLLED
    for (int power = fixed_degree(tap_count) - 1; power >= 0; power--)
        pair = _mm256_add_epi16(_mm256_mulhrs_epi16(pair, fraction),
                                _mm256_set1_epi32(load_int32(&taps->fixed[power][tap])));
    return pair;
}

KERNEL_INLINE __m256i grey_row(const uint8_t *src, tap_offset *offsets, const __m256i *across,
                               int tap_count)
{
    /* Taps 0 to 3 become 0 2 1 3, to be parted into low and high bytes. */
    __m256i split[2];
    gather_split(split, src, offsets,
                 IN_EACH_HALF(0, 2, 1, 3, 4, ZERO, 5, ZERO, 8, 10, 9, 11, 12, ZERO, 13, ZERO));
    __m256i sum = _mm256_madd_epi16(_mm256_and_si256(split[0], _mm256_set1_epi16(0xff)), across[0]);
    sum = add_dot(sum, _mm256_srli_epi16(split[0], 8), across[1]);
    return tap_count == 6 ? add_dot(sum, split[1], across[2]) : sum;
}

KERNEL_INLINE __m256i colour_row(const uint8_t *src, tap_offset *offsets, const __m256i *across,
                                 int tap_count)
{
    __m256i first = IN_EACH_HALF(0, ZERO, 3, ZERO, 1, ZERO, 4, ZERO, 2, ZERO, 5, ZERO, 0, 0, 0, 0);
    __m256i second = _mm256_add_epi8(first, _mm256_set1_epi8(6));
    __m256i row = load_halves(src + offsets[0], src + offsets[4]);
    __m256i sum = _mm256_madd_epi16(_mm256_shuffle_epi8(row, first), across[0]);
    sum = add_dot(sum, _mm256_shuffle_epi8(row, second), across[1]);
    if (tap_count == 4)
        return sum;
    row = load_halves(src + offsets[0] + 12, src + offsets[4] + 12);
    return add_dot(sum, _mm256_shuffle_epi8(row, first), across[2]);
}

/* Levels, not yet clamped. */
KERNEL_INLINE __m256i filter(pixel_group g, const weight_pairs *weights, int tap_count,
                             int channels)
{
    __m256i sum = _mm256_set1_epi32(TAP_ROUNDING);
    UNROLLED
    for (int pair = 0; pair < tap_count / 2; pair++) {
        __m256i rows[2];
        UNROLLED
        for (int k = 0; k < 2; k++) {
            const uint8_t *src = g.src + (2 * pair + k) * g.stride;
            rows[k] = channels == 1 ? grey_row(src, g.offsets, weights->across, tap_count)
                                    : colour_row(src, g.offsets, weights->across, tap_count);
        }
        __m256i both = _mm256_blend_epi16(_mm256_srli_epi32(rows[0], ROW_SHIFT),
                                          _mm256_slli_epi32(rows[1], 16 - ROW_SHIFT), 0xaa);
        sum = add_dot(sum, both, weights->down[pair]);
    }
    return _mm256_srai_epi32(sum, TAP_SHIFT);
}

/* Pixels i and i + 4. */
KERNEL_INLINE __m256i filter_colour(pixel_group g, const weight_pairs *all, int i, int tap_count)
{
    __m256i lane = _mm256_set1_epi32(0x03020100 + 0x04040404 * i);
    weight_pairs own;
    UNROLLED
    for (int pair = 0; pair < tap_count / 2; pair++) {
        own.across[pair] = _mm256_shuffle_epi8(all->across[pair], lane);
        own.down[pair] = _mm256_shuffle_epi8(all->down[pair], lane);
    }
    g.offsets += i;
    return filter(g, &own, tap_count, 3);
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    weight_pairs weights;
    UNROLLED
    for (int tap = 0; tap < f.taps; tap += 2) {
        weights.across[tap / 2] = weigh_pair(g.taps, fraction_twice(g.x), tap, f.taps);
        weights.down[tap / 2] = weigh_pair(g.taps, fraction_twice(g.y), tap, f.taps);
    }
    if (f.channels == 1) {
        store_items(g.dst, narrow((ints)filter(g, &weights, f.taps, 1), 8), g.count, LANES, 1);
        return;
    }
    __m256i words[2];
    UNROLLED
    for (int k = 0; k < 2; k++)
        words[k] = _mm256_packs_epi32(filter_colour(g, &weights, 2 * k, f.taps),
                                      filter_colour(g, &weights, 2 * k + 1, f.taps));
    store_rgb(g.dst, _mm256_packus_epi16(words[0], words[1]), g.count);
}

SAMPLER(cubic_1, walk, 4, 8, 1)
SAMPLER(cubic_3, walk, 4, 8, 3)
SAMPLER(lanczos_1, walk, 6, 8, 1)
SAMPLER(lanczos_3, walk, 6, 8, 3)

void warp_install_cubic_avx2(warp_kernels *kernels)
{
    kernels->sample_u8[1][1] = cubic_1;
    kernels->sample_u8[1][3] = cubic_3;
    kernels->sample_u8[2][1] = lanczos_1;
    kernels->sample_u8[2][3] = lanczos_3;
}
