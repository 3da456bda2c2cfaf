/* A lattice small enough to go through the kernels with one piece of the source. */
#ifndef CORE_RESAMPLE_TILED_BLOCK_H
#define CORE_RESAMPLE_TILED_BLOCK_H

#include "core/resample/tiled/sampling.h"

#define FIXED_ONE 65536.0

typedef struct block {
    const warp_sampling *sampling;
    const warp_level *level;
    warp_sampling_scratch *scratch;
    warp_samples dst;
    warp_lattice lattice;
    const uint8_t *src; /* what the sampler reads */
    ptrdiff_t src_stride;
    /* A point p of the full-size source has its first tap at p·level->scale + shift from `src`. */
    warp_point shift;
} block;

static inline warp_coords coords_of(const block *b, int rows)
{
    return (warp_coords){b->scratch->xs, b->scratch->ys, b->lattice.columns, rows};
}

/* Points the block at the pixels around those source bounds. False if they are too many for that to
 * pay, or to fit. The answer changes how coordinates round, so it must not depend on the
 * instruction set, or on whether the pixels could be read in place. */
bool warp_block_reach(block *b, warp_rect bounds);

/* Samples the rows from `first_row` on. */
void warp_block_run(const block *b, const warp_coords *coords, int first_row);

/* For points that lie far apart: each one's taps are copied out, side by side. */
void warp_block_gather(block *b, const double *xs, const double *ys);

/* The two ways to a block's coordinates. The first follows warp_block_reach. The second is for at
 * most TRACED_COLUMNS × TRACED_ROWS, and returns as warp_sample_lattice does. */
void warp_block_sample_patch(const block *b, const warp_patch *patch);
warp_rect warp_block_sample_traced(block *b, const warp_patch *patch);

#endif
