/* How finely a tile has to be sampled, and from which level.
 *
 * Where the map shrinks, a tile is sampled on a finer lattice and then reduced by a separable
 * filter. That filter lives in the output, so on the source it takes the shape and direction of the
 * local Jacobian, whatever the map. It is left out along an axis that hardly shrinks, and a coarser
 * level saves samples. Either changes the contrast of fine detail a little, so neither is switched
 * at a tile's edge: a tile that lies on the way is rendered both ways, and blended by a ramp. */
#ifndef CORE_RESAMPLE_TILED_FOOTPRINT_H
#define CORE_RESAMPLE_TILED_FOOTPRINT_H

#include "core/resample/plan/patch.h"
#include "core/resample/tiled/mipmap.h"

/* Rates are numbered in eighths of an octave, so that their weights can be made once and kept. */
#define RATES_AN_OCTAVE 8
#define HIGHEST_RATE (8 * RATES_AN_OCTAVE)

/* Samples for each output pixel, along one axis. */
static inline double rate_samples(int rate)
{
    int octave = rate / RATES_AN_OCTAVE;
    return (1 + (double)(rate % RATES_AN_OCTAVE) / RATES_AN_OCTAVE) * (1 << octave);
}

typedef struct warp_sample_rates {
    int level;
    int x, y; /* 0 is one sample a pixel, and no filter */
} warp_sample_rates;

typedef enum warp_ramp_kind {
    RAMP_LEVEL, /* from `rates` to `coarser` */
    RAMP_X,     /* from no filter along that axis to the one of `rates` */
    RAMP_Y,
    RAMP_COUNT,
} warp_ramp_kind;

/* A weight at the tile's corner, middle and centre pixels, row by row. It is to be interpolated
 * first, and then clamped between 0 and 1. */
typedef struct warp_ramp {
    bool is_used;
    float nodes[9];
} warp_ramp;

typedef struct warp_footprint {
    warp_sample_rates rates, coarser;
    warp_ramp ramps[RAMP_COUNT];
    /* By what factor the shrinking changes across and down the tile. */
    double change_x, change_y;
} warp_footprint;

warp_footprint warp_footprint_of(const warp_plan *plan, const warp_mipmap *mipmap,
                                 const warp_patch *patch, warp_box box);

/* The last level that a tile can ask for, given the most that any direction, and that all
 * directions at once, shrink the first level. */
int warp_footprint_deepest_level(const warp_plan *plan, double most_even_shrink,
                                 double most_shrink);

#endif
