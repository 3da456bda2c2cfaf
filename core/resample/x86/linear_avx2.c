/* 8-bit bilinear, eight pixels at a time, one to a 32-bit lane. A lane holds one channel's left and
 * right taps as 16-bit numbers, so a row is one dot product with a lane of two weights. */
#include "core/resample/x86/avx2.h"

#include "core/resample/vector/walk.h"

KERNEL_INLINE void load_taps(__m256i *taps, const uint8_t *src, tap_offset *offsets, int channels)
{
    __m256i split[2];
    if (channels == 1) {
        gather_split(split, src, offsets,
                     IN_EACH_HALF(0, ZERO, 1, ZERO, 0, 0, 0, 0, 8, ZERO, 9, ZERO, 0, 0, 0, 0));
        taps[0] = split[0];
        return;
    }
    /* r g b R G B becomes r g R G and b 0 B 0. */
    gather_split(split, src, offsets,
                 IN_EACH_HALF(0, 1, 3, 4, 2, ZERO, 5, ZERO, 8, 9, 11, 12, 10, ZERO, 13, ZERO));
    taps[0] = _mm256_and_si256(split[0], _mm256_set1_epi16(0xff));
    taps[1] = _mm256_srli_epi16(split[0], 8);
    taps[2] = split[1];
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    uints right = ((uints)g.x & 0xffff) >> (16 - LINEAR_BITS);
    __m256i across = (__m256i)((right << 16) + ((1 << LINEAR_BITS) - right));
    __m256i lower = _mm256_mulhrs_epi16(across, fraction_twice(g.y));
    __m256i upper = _mm256_sub_epi16(across, lower);

    __m256i top[3], bottom[3], half = _mm256_set1_epi32(1 << (LINEAR_BITS - 1));
    load_taps(top, g.src, g.offsets, f.channels);
    load_taps(bottom, g.src + g.stride, g.offsets, f.channels);
    ints pixels = {0};
    UNROLLED
    for (int c = 0; c < f.channels; c++)
        pixels |= (ints)add_dot(add_dot(half, top[c], upper), bottom[c], lower) >> LINEAR_BITS
                                                                                       << 8 * c;
    if (f.channels == 1)
        store_items(g.dst, narrow(pixels, 8), g.count, LANES, 1);
    else
        store_rgb(g.dst, (__m256i)pixels, g.count);
}

SAMPLER(linear_1, walk, 2, 8, 1)
SAMPLER(linear_3, walk, 2, 8, 3)

void warp_install_linear_avx2(warp_kernels *kernels)
{
    kernels->sample_u8[0][1] = linear_1;
    kernels->sample_u8[0][3] = linear_3;
}
