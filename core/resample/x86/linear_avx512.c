/* 8-bit bilinear, 16 pixels at a time, one to a 32-bit lane. Each row of each pixel is one 8-byte
 * load. A byte permutation then puts one channel's left and right taps in a lane, as 16-bit
 * numbers, so a row is one dot product with a lane of two weights. */
#include "core/resample/x86/avx512.h"

#include "core/resample/vector/walk.h"

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    uints right = ((uints)g.x & 0xffff) >> (16 - LINEAR_BITS);
    __m512i across = (__m512i)((right << 16) + ((1 << LINEAR_BITS) - right));
    __m512i lower = _mm512_mulhrs_epi16(across, fraction_twice(g.y));
    __m512i upper = _mm512_sub_epi16(across, lower);

    const uint8_t *below = g.src + g.stride;
    ints top[2] = {gather(g.src, g.offsets, 8), gather(g.src, g.offsets + 8, 8)};
    ints bottom[2] = {gather(below, g.offsets, 8), gather(below, g.offsets + 8, 8)};
    ints pixels = {0};
    UNROLLED
    for (int c = 0; c < f.channels; c++) {
        __m512i sum = _mm512_set1_epi32(1 << (LINEAR_BITS - 1));
        sum = _mm512_dpwssd_epi32(sum, byte_pairs(top, c, f.channels + c), upper);
        sum = _mm512_dpwssd_epi32(sum, byte_pairs(bottom, c, f.channels + c), lower);
        pixels |= (ints)sum >> LINEAR_BITS << 8 * c;
    }
    if (f.channels == 1)
        store_items(g.dst, narrow(pixels, 8), g.count, LANES, 1);
    else
        store_rgb(g.dst, (__m512i)pixels, g.count);
}

SAMPLER(linear_1, walk, 2, 8, 1)
SAMPLER(linear_3, walk, 2, 8, 3)

void warp_install_linear_avx512(warp_kernels *kernels)
{
    kernels->sample_u8[0][1] = linear_1;
    kernels->sample_u8[0][3] = linear_3;
}
