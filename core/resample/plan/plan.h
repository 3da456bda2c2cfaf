/* What the two renderers know of a plan. */
#ifndef CORE_RESAMPLE_PLAN_PLAN_H
#define CORE_RESAMPLE_PLAN_PLAN_H

#include "core/resample/plan/chain.h"

/* What a coarse grid over the whole output found, in pixels of the full-size source. */
typedef struct warp_probe {
    warp_rect reach;     /* where the output's points lie; everywhere if that is not known */
    double least_shrink; /* in any direction, where the picture shows */
    double most_shrink;  /* infinite if there is a horizon */
    /* The most, anywhere, of the shrinking in the direction that shrinks least there. */
    double most_even_shrink;
} warp_probe;

struct warp_plan {
    warp_chain chain;
    warp_probe probe;
    warp_shape input, output;
    warp_interpolation interpolation; /* never AUTO */
    bool antialias, linear;
    bool is_affine;
    bool is_aligned; /* separable, and so not for the tiled renderer */
};

warp_status warp_probe_chain(warp_probe *found, const warp_chain *chain, const warp_exec *exec);

/* Full-size pixels to one of the source's. */
static inline warp_point source_shrink(const warp_source *source)
{
    return (warp_point){source->shrink_x > 0 ? source->shrink_x : 1,
                        source->shrink_y > 0 ? source->shrink_y : 1};
}

/* The source's pixels that are needed to sample `needed`, which is in those pixels too. Applying
 * the edge mode to the box is the same as applying it to the plan's window. */
warp_box warp_plan_region(const warp_plan *plan, const warp_source *source, warp_rect needed);

#endif
