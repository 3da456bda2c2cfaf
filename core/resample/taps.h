/* The samplers' weights and number formats, which every instruction set shares.
 *
 * Each tap's weight is a polynomial in the fraction of the coordinate. Vectors evaluate that for
 * many pixels at once, where a table of phases would cost a load each and be coarser. */
#ifndef CORE_RESAMPLE_TAPS_H
#define CORE_RESAMPLE_TAPS_H

#include "core/resample/kernels.h"

/* KERNEL_INLINE is for a kernel's body and its parts, whose constant arguments must fold away, and
 * UNROLLED for a loop over taps or channels, whose arrays must become registers. With a sanitizer's
 * check on every access, so much code would take minutes to compile. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define KERNEL_INLINE static inline
#define UNROLLED
#else
#define KERNEL_INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#endif

enum {
    MAX_TAPS = 6,
    MAX_FIXED_DEGREE = 6,
    MAX_REAL_DEGREE = 9,

    /* 8-bit bilinear: four weights that sum to exactly 1 << LINEAR_BITS. */
    LINEAR_BITS = 14,

    /* 8-bit cubic and Lanczos: each row's sum drops ROW_SHIFT bits to fit 16, and then the rows
     * are mixed. Besides the usual half, TAP_ROUNDING makes up for what that drops on average. */
    TAP_BITS = 13,
    ROW_SHIFT = 8,
    TAP_SHIFT = 2 * TAP_BITS - ROW_SHIFT,
    TAP_ROUNDING = (1 << (TAP_SHIFT - 1)) + (1 << (TAP_BITS - 1)),

    /* The 8-bit resize: the bits that each pass rounds away. */
    MIX_ROWS_SHIFT = 8,
    MIX_COLUMNS_SHIFT = 20,
};

/* Adding this to a float from -128 to 127 leaves 128 more, rounded, in its lowest byte. */
#define TO_LOWEST_BYTE (0x1p23f + 128)

/* Coefficients by power, then by tap. Those in `fixed` have TAP_BITS bits of fraction. */
struct warp_taps {
    int16_t fixed[MAX_FIXED_DEGREE + 1][MAX_TAPS];
    float real[MAX_REAL_DEGREE + 1][MAX_TAPS];
};

/* The cubics are exact. Lanczos is approximated as closely as each format can show. */
KERNEL_INLINE int fixed_degree(int tap_count)
{
    return tap_count == 4 ? 3 : MAX_FIXED_DEGREE;
}

KERNEL_INLINE int real_degree(int tap_count)
{
    return tap_count == 4 ? 3 : MAX_REAL_DEGREE;
}

#endif
