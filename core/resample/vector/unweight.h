/* The last step of 8-bit bilinear with alpha; scalar/sample_u8.c defines the arithmetic. */
#ifndef CORE_RESAMPLE_VECTOR_UNWEIGHT_H
#define CORE_RESAMPLE_VECTOR_UNWEIGHT_H

#include "core/resample/vector/lanes.h"

KERNEL_INLINE uints in_lowest_byte(ints sum, floats unit)
{
    return (uints)(to_floats(sum) * unit + TO_LOWEST_BYTE);
}

/* From the sums of weight × alpha × (colour - 128), and of weight × alpha, to stored pixels. */
KERNEL_INLINE ints unweighted_rgba(ints red, ints green, ints blue, ints alpha)
{
    floats unit = 1 / to_floats(alpha);
    ints level = (alpha + (1 << (LINEAR_BITS - 1))) >> LINEAR_BITS;
    uints pixels = (in_lowest_byte(red, unit) & 0xff) | in_lowest_byte(green, unit) << 8 |
                   in_lowest_byte(blue, unit) << 16 | (uints)level << 24;
    return (ints)pixels & (level > 0);
}

#endif
