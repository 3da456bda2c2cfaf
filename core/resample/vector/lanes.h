/* The files in this folder are kernels written once for vectors of any width. A file for an
 * instruction set includes that set's header, which defines LANES and the few operations that C's
 * operators lack, and then the kernel. */
#ifndef CORE_RESAMPLE_VECTOR_LANES_H
#define CORE_RESAMPLE_VECTOR_LANES_H

#include <string.h>

#include "core/base/numbers.h"
#include "core/resample/install.h"

typedef int32_t ints __attribute__((vector_size(4 * LANES)));
typedef uint32_t uints __attribute__((vector_size(4 * LANES)));
typedef float floats __attribute__((vector_size(4 * LANES)));

KERNEL_INLINE ints load_ints(const void *src)
{
    ints v;
    memcpy(&v, src, sizeof v);
    return v;
}

KERNEL_INLINE void store_ints(void *dst, ints v)
{
    memcpy(dst, &v, sizeof v);
}

KERNEL_INLINE ints lane_numbers(void)
{
    static const int32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load_ints(numbers);
}

KERNEL_INLINE floats to_floats(ints v)
{
    return __builtin_convertvector(v, floats);
}

KERNEL_INLINE floats all_lanes(float value)
{
    return value - (floats){0};
}

/* `condition` is the result of a comparison. */
KERNEL_INLINE ints choose(ints condition, ints yes, ints no)
{
    return (condition & yes) | (~condition & no);
}

/* Where a pixel's first tap is. Loading one again is cheaper than the spills that come of the
 * compiler keeping a vector's worth in registers, hence volatile. */
typedef const volatile uint32_t tap_offset;

/* For loads from addresses of any alignment. */
KERNEL_INLINE int64_t load_int64(const void *src)
{
    int64_t value;
    memcpy(&value, src, sizeof value);
    return value;
}

KERNEL_INLINE int32_t load_int32(const void *src)
{
    int32_t value;
    memcpy(&value, src, sizeof value);
    return value;
}

#endif
