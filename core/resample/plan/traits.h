/* What one stage does to a picture, for deciding whether it can share a resampling with others. */
#ifndef CORE_RESAMPLE_PLAN_TRAITS_H
#define CORE_RESAMPLE_PLAN_TRAITS_H

#include <warp/map.h>

typedef struct warp_stage_traits {
    /* Input pixels to an output pixel, over all directions and wherever the picture shows. */
    double least_shrink, most_shrink;
    /* Across this many output pixels the map is nearly linear, so that samples this far apart miss
     * nothing of it. 0 if it has jumps or holes. */
    double linear_span;
    bool shows_background;
    bool folds; /* it reads outside its input, and its edge is a clamp, a mirror or a wrap */
} warp_stage_traits;

warp_status warp_stage_measure(warp_stage_traits *traits, const warp_stage *stage, int input_width,
                               int input_height, const warp_exec *exec);

#endif
