/* A separable resize, followed by a flip or quarter turn. It reads its source from top to bottom
 * and holds only the rows under the filter, so memory does not grow with the source's height. */
#ifndef CORE_RESAMPLE_ALIGNED_RESIZE_H
#define CORE_RESAMPLE_ALIGNED_RESIZE_H

#include "core/resample/aligned/axis.h"
#include "core/resample/aligned/permute.h"
#include "core/resample/rows.h"
#include "core/resample/working.h"

typedef struct warp_resize {
    warp_axis_params x, y; /* along the source's axes, in its pixels */
    warp_box region;       /* what may be read; `edge` supplies the rest */
    warp_edge edge;
    warp_turn turn;
    /* Holds the whole region instead, for results that do not need its rows from top to bottom. */
    bool holds_region;
} warp_resize;

/* A resize under way. */
typedef struct warp_resizer {
    warp_resize resize;
    const warp_source *source;
    const warp_working *working;
    const warp_exec *exec;
    bool copies; /* the result is the region as it is, and what follows is not used */
    warp_axis x, y;
    int32_t *picked_columns; /* NULL if pixels mix */
    bool picks_run;          /* and they are neighbours, in order */
    warp_rows rows;
} warp_resizer;

/* For two threads. */
size_t warp_resize_scratch_bytes(const warp_resize *resize, const warp_source *source);

/* The result may have more `channels` than the source. Free the resizer after a failure too. */
warp_status warp_resizer_init(warp_resizer *resizer, const warp_resize *resize, int channels,
                              const warp_source *source, const warp_working *working,
                              const warp_exec *exec);
/* Accepts a zeroed struct. */
void warp_resizer_free(warp_resizer *resizer);

/* Fills `dst` with rows of the turned result, from `top` on. Calls go from top to bottom. */
warp_status warp_resizer_run(warp_resizer *resizer, const warp_image *dst, int top);

#endif
