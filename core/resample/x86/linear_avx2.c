/* 8-bit bilinear, eight pixels at a time, one to a 32-bit lane. A lane holds one channel's left and
 * right taps as 16-bit numbers, so a row is one dot product with a lane of two weights. */
#include "core/resample/x86/avx2.h"

#include "core/resample/vector/unweight.h"
#include "core/resample/vector/walk.h"

/* For the top and the bottom row: 8 bytes of each pixel, shuffled by `order` and split into two
 * words. Each offset is loaded once for both rows. */
KERNEL_INLINE void gather_rows(__m256i rows[2][2], pixel_group g, __m256i order)
{
    const uint8_t *below = g.src + g.stride;
    __m256i top[2], bottom[2];
    UNROLLED
    for (int k = 0; k < 2; k++) {
        tap_offset *at = g.offsets + 2 * k;
        uint32_t a = at[0], b = at[1], c = at[4], d = at[5];
        top[k] = load_quarters(g.src + a, g.src + b, g.src + c, g.src + d);
        bottom[k] = load_quarters(below + a, below + b, below + c, below + d);
    }
    split_words(rows[0], _mm256_shuffle_epi8(top[0], order), _mm256_shuffle_epi8(top[1], order));
    split_words(rows[1], _mm256_shuffle_epi8(bottom[0], order),
                _mm256_shuffle_epi8(bottom[1], order));
}

KERNEL_INLINE __m256i mix_taps(__m256i sum, __m256i top, __m256i bottom, const __m256i weights[2])
{
    return add_dot(add_dot(sum, top, weights[0]), bottom, weights[1]);
}

KERNEL_INLINE __m256i round_sum(__m256i top, __m256i bottom, const __m256i weights[2])
{
    __m256i half = _mm256_set1_epi32(1 << (LINEAR_BITS - 1));
    return _mm256_srli_epi32(mix_taps(half, top, bottom, weights), LINEAR_BITS);
}

KERNEL_INLINE void sample_grey(pixel_group g, const __m256i weights[2])
{
    __m256i rows[2][2];
    gather_rows(rows, g, IN_EACH_HALF(0, ZERO, 1, ZERO, 0, 0, 0, 0, 8, ZERO, 9, ZERO, 0, 0, 0, 0));
    store_items(g.dst, narrow((ints)round_sum(rows[0][0], rows[1][0], weights), 8), g.count, LANES,
                1);
}

KERNEL_INLINE void sample_rgb(pixel_group g, const __m256i weights[2])
{
    /* r g b R G B becomes r g R G and b 0 B 0. */
    __m256i rows[2][2], low = _mm256_set1_epi16(0xff);
    gather_rows(rows, g,
                IN_EACH_HALF(0, 1, 3, 4, 2, ZERO, 5, ZERO, 8, 9, 11, 12, 10, ZERO, 13, ZERO));
    ints red = (ints)round_sum(rows[0][0] & low, rows[1][0] & low, weights);
    ints green = (ints)round_sum(_mm256_srli_epi16(rows[0][0], 8), _mm256_srli_epi16(rows[1][0], 8),
                                 weights);
    ints blue = (ints)round_sum(rows[0][1], rows[1][1], weights);
    store_rgb(g.dst, (__m256i)(red | green << 8 | blue << 16), g.count);
}

/* A multiplication of unsigned by signed bytes picks a colour out and weights it by alpha at once.
 */
KERNEL_INLINE void sample_rgba(pixel_group g, const __m256i weights[2])
{
    /* r g b a R G B A becomes r g R G and b a B A. */
    __m256i rows[2][2], taps[2][4], sums[4], sign = _mm256_set1_epi8(-128);
    gather_rows(rows, g, IN_EACH_HALF(0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15));
    UNROLLED
    for (int row = 0; row < 2; row++) {
        __m256i alpha = taps[row][3] = _mm256_srli_epi16(rows[row][1], 8);
        taps[row][0] = _mm256_maddubs_epi16(alpha, rows[row][0] ^ sign);
        taps[row][1] = _mm256_maddubs_epi16(_mm256_slli_epi16(alpha, 8), rows[row][0] ^ sign);
        taps[row][2] = _mm256_maddubs_epi16(alpha, rows[row][1] ^ sign);
    }
    UNROLLED
    for (int c = 0; c < 4; c++)
        sums[c] = add_dot(_mm256_madd_epi16(taps[0][c], weights[0]), taps[1][c], weights[1]);
    store_items(g.dst, unweighted_rgba((ints)sums[0], (ints)sums[1], (ints)sums[2], (ints)sums[3]),
                g.count, LANES, 4);
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    uints right = ((uints)g.x & 0xffff) >> (16 - LINEAR_BITS);
    __m256i across = (__m256i)((right << 16) + ((1 << LINEAR_BITS) - right));
    __m256i lower = _mm256_mulhrs_epi16(across, fraction_twice(g.y));
    __m256i weights[2] = {_mm256_sub_epi16(across, lower), lower};
    if (f.channels == 1)
        sample_grey(g, weights);
    else if (f.channels == 3)
        sample_rgb(g, weights);
    else
        sample_rgba(g, weights);
}

SAMPLER(linear_1, walk, 2, 8, 1)
SAMPLER(linear_3, walk, 2, 8, 3)
SAMPLER(linear_4, walk, 2, 8, 4)

void warp_install_linear_avx2(warp_kernels *kernels)
{
    kernels->sample_u8[0][1] = linear_1;
    kernels->sample_u8[0][3] = linear_3;
    kernels->sample_stored[0][0][4] = linear_4;
}
