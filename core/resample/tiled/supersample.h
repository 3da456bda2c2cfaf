/* Renders a tile by sampling it finely and reducing that; footprint.h says why. */
#ifndef CORE_RESAMPLE_TILED_SUPERSAMPLE_H
#define CORE_RESAMPLE_TILED_SUPERSAMPLE_H

#include "core/resample/aligned/axis.h"
#include "core/resample/tiled/footprint.h"
#include "core/resample/tiled/sampling.h"

#define TILE_SIDE 64
#define MOST_TILE_SAMPLES (64 << 10)

/* A thread's weights, by rate, made when first needed. It starts zeroed. */
typedef struct warp_reducers {
    warp_axis axes[HIGHEST_RATE + 1];
} warp_reducers;

void warp_reducers_free(warp_reducers *reducers);

/* A thread's scratch; and a bound on that with the weights. */
size_t warp_supersample_scratch_bytes(void);
size_t warp_supersample_peak_bytes(void);

/* A bound on the samples along a side of that many pixels. */
static inline double supersample_side(int pixels, int rate)
{
    return rate == 0 ? pixels : (pixels + 5) * rate_samples(rate) + 2;
}

typedef struct warp_supersampler {
    const warp_plan *plan;
    const warp_sampling *sampling;
    warp_sampling_scratch *sampling_scratch;
    warp_reducers *reducers;
    uint8_t *scratch;
} warp_supersampler;

/* `dst` holds just the tile, which is at most TILE_SIDE a side and MOST_TILE_SAMPLES in all. */
warp_status warp_supersample(const warp_supersampler *with, const warp_image *dst, warp_box box,
                             const warp_level *level, warp_sample_rates rates);

#endif
