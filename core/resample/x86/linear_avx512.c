/* 8-bit bilinear, 16 pixels at a time, one to a 32-bit lane. Each row of each pixel is one 8-byte
 * load. A byte permutation then puts one channel's left and right taps in a lane, as 16-bit
 * numbers, so a row is one dot product with a lane of two weights. */
#include "core/resample/x86/squares_avx512.h"

#include "core/resample/vector/unweight.h"

KERNEL_INLINE __m512i load_two(const uint8_t *even, const uint8_t *odd)
{
    return _mm512_mask_set1_epi64(_mm512_set1_epi64(load_int64(even)), 0xaa, load_int64(odd));
}

/* As gather of 8 bytes, for the top and the bottom row. Each offset is loaded once for both. */
KERNEL_INLINE void gather_rows(ints *top, ints *bottom, pixel_group g, int first)
{
    const uint8_t *rows[2] = {g.src, g.src + g.stride};
    __m512i fours[2][2];
    UNROLLED
    for (int k = 0; k < 2; k++) {
        tap_offset *at = g.offsets + first + 4 * k;
        uint32_t a = at[0], b = at[1], c = at[2], d = at[3];
        UNROLLED
        for (int row = 0; row < 2; row++)
            fours[row][k] = _mm512_mask_blend_epi64(0xcc, load_two(rows[row] + a, rows[row] + b),
                                                    load_two(rows[row] + c, rows[row] + d));
    }
    *top = (ints)_mm512_mask_blend_epi64(0xf0, fours[0][0], fours[0][1]);
    *bottom = (ints)_mm512_mask_blend_epi64(0xf0, fours[1][0], fours[1][1]);
}

/* Each tap's colour, less 128, times its alpha. The bytes were gathered as RGBA. */
KERNEL_INLINE __m512i weighted_pairs(const ints gathered[2], int channel, __m512i alpha)
{
    return _mm512_maddubs_epi16(alpha, byte_pairs(gathered, channel, 4 + channel) ^
                                           _mm512_set1_epi8(-128));
}

KERNEL_INLINE ints mix_taps(int start, __m512i top, __m512i bottom, const __m512i weights[2])
{
    __m512i sum = _mm512_dpwssd_epi32(_mm512_set1_epi32(start), top, weights[0]);
    return (ints)_mm512_dpwssd_epi32(sum, bottom, weights[1]);
}

/* Of the upper two taps, and of the lower two. */
KERNEL_INLINE void weigh_taps(__m512i weights[2], ints x, ints y)
{
    uints right = ((uints)x & 0xffff) >> (16 - LINEAR_BITS);
    __m512i across = (__m512i)((right << 16) + ((1 << LINEAR_BITS) - right));
    weights[1] = _mm512_mulhrs_epi16(across, fraction_twice(y));
    weights[0] = _mm512_sub_epi16(across, weights[1]);
}

KERNEL_INLINE void sample_square(__m512i *levels, const square *q, const warp_taps *taps,
                                 sample_format f)
{
    (void)taps;
    __m512i weights[2];
    weigh_taps(weights, q->x, q->y);
    UNROLLED
    for (int c = 0; c < f.channels; c++)
        levels[c] = (__m512i)(mix_taps(1 << (LINEAR_BITS - 1), square_pairs(q, c, 0, 0),
                                       square_pairs(q, c, 1, 0), weights) >>
                              LINEAR_BITS);
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    __m512i weights[2];
    weigh_taps(weights, g.x, g.y);
    ints top[2], bottom[2], sums[3];
    gather_rows(&top[0], &bottom[0], g, 0);
    gather_rows(&top[1], &bottom[1], g, 8);
    if (f.channels == 4) {
        __m512i above = byte_pairs(top, 3, 7), below = byte_pairs(bottom, 3, 7);
        UNROLLED
        for (int c = 0; c < 3; c++)
            sums[c] = mix_taps(0, weighted_pairs(top, c, above), weighted_pairs(bottom, c, below),
                               weights);
        store_items(g.dst,
                    unweighted_rgba(sums[0], sums[1], sums[2], mix_taps(0, above, below, weights)),
                    g.count, LANES, 4);
        return;
    }
    ints pixels = {0};
    UNROLLED
    for (int c = 0; c < f.channels; c++) {
        ints sum = mix_taps(1 << (LINEAR_BITS - 1), byte_pairs(top, c, f.channels + c),
                            byte_pairs(bottom, c, f.channels + c), weights);
        pixels |= sum >> LINEAR_BITS << 8 * c;
    }
    if (f.channels == 1)
        store_items(g.dst, narrow(pixels, 8), g.count, LANES, 1);
    else
        store_rgb(g.dst, (__m512i)pixels, g.count);
}

SAMPLER(linear_1, walk_squares, 2, 8, 1)
SAMPLER(linear_3, walk_squares, 2, 8, 3)
SAMPLER(linear_4, walk, 2, 8, 4)

void warp_install_linear_avx512(warp_kernels *kernels)
{
    kernels->sample_u8[0][1] = linear_1;
    kernels->sample_u8[0][3] = linear_3;
    kernels->sample_stored[0][0][4] = linear_4;
}
