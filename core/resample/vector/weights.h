/* The float samplers' weights. */
#ifndef CORE_RESAMPLE_VECTOR_WEIGHTS_H
#define CORE_RESAMPLE_VECTOR_WEIGHTS_H

#include "core/resample/vector/lanes.h"

/* A pixel to a lane. */
typedef struct group_weights {
    floats across[MAX_TAPS], down[MAX_TAPS];
} group_weights;

KERNEL_INLINE void tap_weights(floats *weights, const warp_taps *taps, ints coord, int tap_count)
{
    floats fraction = to_floats(coord & 0xffff) * 0x1p-16f;
    if (tap_count == 2) {
        weights[0] = 1 - fraction;
        weights[1] = fraction;
        return;
    }
    UNROLLED
    for (int tap = 0; tap < tap_count; tap++) {
        weights[tap] = all_lanes(taps->real[real_degree(tap_count)][tap]);
        UNROLLED
        for (int power = real_degree(tap_count) - 1; power >= 0; power--)
            weights[tap] = weights[tap] * fraction + taps->real[power][tap];
    }
}

#endif
