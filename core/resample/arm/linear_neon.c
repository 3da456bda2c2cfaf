/* 8-bit bilinear, four pixels at a time. Each row of each pixel is one 8-byte load. A table lookup
 * then gives one channel's four left taps and four right taps, and the weights lie the same way. */
#include "core/resample/arm/neon.h"

#include "core/resample/vector/walk.h"

KERNEL_INLINE int32x4_t add_row(int32x4_t sum, int16x8_t taps, int16x8_t weights)
{
    return vmlal_high_s16(vmlal_s16(sum, vget_low_s16(taps), vget_low_s16(weights)), taps, weights);
}

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    int16x4_t right = vshr_n_s16(fractions(g.x), 15 - LINEAR_BITS), down = fractions(g.y);
    int16x8_t across = vcombine_s16(vsub_s16(vdup_n_s16(1 << LINEAR_BITS), right), right);
    int16x8_t lower = vqrdmulhq_s16(across, vcombine_s16(down, down));
    int16x8_t upper = vsubq_s16(across, lower);

    uint8x16x2_t top = gather(g.src, g.offsets), bottom = gather(g.src + g.stride, g.offsets);
    int32x4_t planes[4] = {0};
    UNROLLED
    for (int c = 0; c < f.channels; c++) {
        int32x4_t sum = add_row(vdupq_n_s32(0), two_bytes_of_each(top, c, f.channels + c), upper);
        sum = add_row(sum, two_bytes_of_each(bottom, c, f.channels + c), lower);
        planes[c] = vrshrq_n_s32(sum, LINEAR_BITS);
    }
    store_planes(g.dst, planes, g.count, f.channels);
}

SAMPLER(linear_1, walk, 2, 8, 1)
SAMPLER(linear_3, walk, 2, 8, 3)

void warp_install_linear_neon(warp_kernels *kernels)
{
    kernels->sample_u8[0][1] = linear_1;
    kernels->sample_u8[0][3] = linear_3;
}
