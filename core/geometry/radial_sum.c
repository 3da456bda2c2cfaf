#include "core/geometry/radial_sum.h"

#include <stdint.h>
#include <string.h>

/* So that each instruction set's function gets a copy to vectorise. */
#define INLINE static inline __attribute__((always_inline))

#define BITS_OF_ONE 0x3ff0000000000000u
#define BITS_OF_ROOT_HALF 0x3fe6a09e667f3bcdu
#define BITS_OF_2_TO_52 0x4330000000000000u
#define FRACTION_BITS 0x000fffffffffffffu
#define LN_2 0.69314718055994530942

INLINE double from_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Right to 1e-12, without branches or tables. Finite at 0, so that 0 · ln 0 is 0. */
INLINE double logarithm(double value)
{
    /* value = 2^exponent · m, with m from √½ to √2. */
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits += BITS_OF_ONE - BITS_OF_ROOT_HALF;
    double exponent = from_bits(BITS_OF_2_TO_52 | bits >> 52) - (0x1p52 + 1023);
    double m = from_bits((bits & FRACTION_BITS) + BITS_OF_ROOT_HALF);
    /* ln m = 2 atanh s, by its series, in groups that do not wait for each other. */
    double s = (m - 1) / (m + 1), s2 = s * s, s4 = s2 * s2;
    double low = (2 + 2.0 / 3 * s2) + s4 * (2.0 / 5 + 2.0 / 7 * s2);
    double high = (2.0 / 9 + 2.0 / 11 * s2) + 2.0 / 13 * s4;
    return exponent * LN_2 + s * (low + s4 * s4 * high);
}

double warp_radial_kernel(double squared_radius)
{
    return squared_radius * logarithm(squared_radius);
}

/* In pairs, so that the additions do not wait for each other. */
INLINE double add_lanes(const double *v)
{
    _Static_assert(RADIAL_LANES == 8, "all lanes are added");
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

/* Each lane has its own sum, so the order of additions does not depend on the vector's width. */
INLINE warp_point sum_in_lanes(const warp_radial_block *blocks, int count, warp_point point)
{
    double xs[RADIAL_LANES] = {0}, ys[RADIAL_LANES] = {0};
    for (const warp_radial_block *block = blocks; block < blocks + count; block++) {
        /* Left as a loop, which is what the vectoriser looks for. */
#pragma GCC unroll 1
        for (int i = 0; i < RADIAL_LANES; i++) {
            double dx = point.x - block->x[i], dy = point.y - block->y[i];
            double squared = dx * dx + dy * dy, kernel = squared * logarithm(squared);
            xs[i] += block->weight_x[i] * kernel;
            ys[i] += block->weight_y[i] * kernel;
        }
    }
    return (warp_point){add_lanes(xs), add_lanes(ys)};
}

static warp_point sum_baseline(const warp_radial_block *blocks, int count, warp_point point)
{
    return sum_in_lanes(blocks, count, point);
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static warp_point sum_avx2(const warp_radial_block *blocks,
                                                           int count, warp_point point)
{
    return sum_in_lanes(blocks, count, point);
}

__attribute__((target("avx512f"))) static warp_point sum_avx512(const warp_radial_block *blocks,
                                                                int count, warp_point point)
{
    return sum_in_lanes(blocks, count, point);
}
#endif

warp_radial_sum warp_radial_sum_for(warp_simd simd)
{
    switch (warp_simd_resolve(simd)) {
#ifdef __x86_64__
    case WARP_SIMD_AVX2:
        return sum_avx2;
    case WARP_SIMD_AVX512:
        return sum_avx512;
#endif
    default:
        return sum_baseline;
    }
}
