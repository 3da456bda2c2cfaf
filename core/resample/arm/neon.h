/* What the NEON kernels share. */
#ifndef CORE_RESAMPLE_ARM_NEON_H
#define CORE_RESAMPLE_ARM_NEON_H

#include <arm_neon.h>

#define LANES 4
#include "core/resample/vector/lanes.h"

KERNEL_INLINE ints round_to_ints(floats v)
{
    return (ints)vcvtnq_s32_f32((float32x4_t)v);
}

/* 8 bytes from each of four offsets. */
KERNEL_INLINE uint8x16x2_t gather(const uint8_t *src, tap_offset *at)
{
    return (uint8x16x2_t){{vcombine_u8(vld1_u8(src + at[0]), vld1_u8(src + at[1])),
                           vcombine_u8(vld1_u8(src + at[2]), vld1_u8(src + at[3]))}};
}

/* As 16-bit numbers, byte `first` of each of the four gathered pixels, then byte `second`. */
KERNEL_INLINE int16x8_t two_bytes_of_each(uint8x16x2_t gathered, int first, int second)
{
    /* An index beyond the table gives zero. */
    uint16x4_t pixels = {0xff00, 0xff08, 0xff10, 0xff18};
    uint16x8_t order =
        vcombine_u16(vadd_u16(pixels, vdup_n_u16(first)), vadd_u16(pixels, vdup_n_u16(second)));
    return vreinterpretq_s16_u8(vqtbl2q_u8(gathered, vreinterpretq_u8_u16(order)));
}

/* The fractions of four coordinates, to 15 bits. */
KERNEL_INLINE int16x4_t fractions(ints coord)
{
    return vreinterpret_s16_u16(vshr_n_u16(vmovn_u32((uint32x4_t)coord), 1));
}

/* Clamps four vectors of four levels, and writes the first `count` of four pixels. `order` says
 * which of the 16 levels goes to each byte. */
KERNEL_INLINE void store_levels(uint8_t *dst, const int32x4_t levels[4], uint8x16_t order,
                                int count, int channels)
{
    int16x8_t low = vqmovn_high_s32(vqmovn_s32(levels[0]), levels[1]);
    int16x8_t high = vqmovn_high_s32(vqmovn_s32(levels[2]), levels[3]);
    uint8x16_t bytes = vqtbl1q_u8(vqmovun_high_s16(vqmovun_s16(low), high), order);
    if (count >= LANES)
        memcpy(dst, &bytes, (size_t)LANES * channels);
    else
        memcpy(dst, &bytes, (size_t)count * channels);
}

/* From a vector for each channel, with a pixel to a lane. */
KERNEL_INLINE void store_planes(uint8_t *dst, const int32x4_t planes[4], int count, int channels)
{
    uint8x16_t grey = {0, 1, 2, 3}, colour = {0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11};
    store_levels(dst, planes, channels == 1 ? grey : colour, count, channels);
}

/* From a vector for each pixel, with red, green and blue in its first lanes. */
KERNEL_INLINE void store_rgb(uint8_t *dst, const int32x4_t pixels[4], int count)
{
    store_levels(dst, pixels, (uint8x16_t){0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14}, count, 3);
}

#endif
