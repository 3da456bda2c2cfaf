/* Samples a level at the points that a lattice of the output maps to. */
#ifndef CORE_RESAMPLE_TILED_SAMPLING_H
#define CORE_RESAMPLE_TILED_SAMPLING_H

#include "core/resample/plan/patch.h"
#include "core/resample/tiled/mipmap.h"

/* Rows that go through the kernels in one call. */
#define BAND_ROWS 16
/* A block without a patch is split down to this size, and then traced point by point. */
#define TRACED_COLUMNS 16
#define TRACED_ROWS 16
#define EXTRACT_BYTES (320 << 10)
/* What the kernels' coordinates can hold. */
#define WIDEST_EXTRACT 2040

/* The same for a whole render. */
typedef struct warp_sampling {
    const warp_chain *chain;
    const warp_working *working;
    const warp_exec *exec;
    warp_sampler *sampler;
    warp_sampler *stored_sampler; /* needs no loading or storing; may be NULL */
    warp_taps *taps;
    int tap_count;
    bool loads;      /* the sampler reads floats */
    bool prefilters; /* and they must be spline coefficients */
} warp_sampling;

/* One for each thread. */
typedef struct warp_sampling_scratch {
    _Alignas(64) int32_t xs[BAND_ROWS * BLOCK_WIDTH];
    int32_t ys[BAND_ROWS * BLOCK_WIDTH];
    float band[BAND_ROWS * BLOCK_WIDTH * 4];
    uint8_t extract[EXTRACT_BYTES + SAMPLER_OVERREAD_ROWS * WIDEST_EXTRACT * 3 + SAMPLER_OVERREAD];
    double traced_xs[TRACED_COLUMNS * TRACED_ROWS], traced_ys[TRACED_COLUMNS * TRACED_ROWS];
    /* Both start at zero. */
    int unpolled_links;
    bool cancelled;
} warp_sampling_scratch;

typedef struct warp_samples {
    uint8_t *data;
    ptrdiff_t stride;
    bool stay_working; /* rather than being stored as pixels */
} warp_samples;

warp_status warp_sampling_init(warp_sampling *sampling, const warp_plan *plan,
                               const warp_working *working, const warp_exec *exec);
void warp_sampling_free(warp_sampling *sampling);

/* Call before tracing some hundred points through the chain. One tile can take minutes through a
 * long chain of costly maps, so the longer the chain, the more often this polls. */
bool warp_sampling_cancelled(const warp_sampling *sampling, warp_sampling_scratch *scratch);

/* `patch` covers the lattice, or is NULL. Points that go nowhere get some colour of the picture.
 * Returns bounds of the source points, which are everywhere if any goes nowhere. If
 * scratch->cancelled is set afterwards, samples are missing. */
warp_rect warp_sample_lattice(const warp_sampling *sampling, warp_samples dst,
                              const warp_level *level, const warp_lattice *lattice,
                              const warp_patch *patch, warp_sampling_scratch *scratch);

#endif
