/* Lays each link's background over the part of an output pixel that is outside that link's frame,
 * and inside all later ones. The part is measured in the output, so an edge is one pixel soft
 * whatever the scale. */
#ifndef CORE_RESAMPLE_BACKDROP_BACKDROP_H
#define CORE_RESAMPLE_BACKDROP_BACKDROP_H

#include "core/resample/plan/patch.h"
#include "core/resample/plan/plan.h"

typedef struct warp_backdrop {
    const warp_plan *plan;
    /* From warp_patch_fit_all, over an area that holds the box. Matrix links need none. */
    const warp_patch *patches;
    int first_link; /* the frames of those before it are known not to matter */
    const warp_exec *exec;
} warp_backdrop;

/* True only if backgrounds cover the box, so that the picture need not be drawn there. */
bool warp_backdrop_covers(const warp_backdrop *backdrop, warp_box box);

/* `dst` holds just that box of the output. Cutting a box at multiples of 16 changes no pixel. */
warp_status warp_backdrop_lay(const warp_image *dst, warp_box box, const warp_backdrop *backdrop);

#endif
