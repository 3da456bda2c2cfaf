/* Renders plans that keep to the axes: crops, flips, quarter turns, scaling and padding. */
#ifndef CORE_RESAMPLE_ALIGNED_ALIGNED_H
#define CORE_RESAMPLE_ALIGNED_ALIGNED_H

#include "core/resample/aligned/resize.h"
#include "core/resample/plan/plan.h"

typedef struct warp_aligned {
    const warp_plan *plan;
    warp_box shown; /* the output pixels that the picture touches; none if the width is 0 */
    warp_resizer resizer;
} warp_aligned;

/* `in_strips` says that the output is asked for in more than one call. */
size_t warp_aligned_scratch_bytes(const warp_plan *plan, const warp_source *source, bool in_strips);

/* Free the renderer after a failure too. */
warp_status warp_aligned_init(warp_aligned *aligned, const warp_plan *plan,
                              const warp_source *source, bool in_strips,
                              const warp_working *working, const warp_exec *exec);
void warp_aligned_free(warp_aligned *aligned);

/* Fills `dst` with the output's rows from `top` on. Calls go from top to bottom. */
warp_status warp_aligned_render(warp_aligned *aligned, const warp_image *dst, int top);

#endif
