/* A separable resize, followed by a flip or quarter turn. It reads its source from top to bottom
 * and holds only the rows under the filter, so memory does not grow with the source's height. */
#ifndef CORE_RESAMPLE_ALIGNED_RESIZE_H
#define CORE_RESAMPLE_ALIGNED_RESIZE_H

#include "core/resample/aligned/axis.h"
#include "core/resample/aligned/permute.h"
#include "core/resample/working.h"

typedef struct warp_resize {
    warp_axis_params x, y; /* along the source's axes, in its pixels */
    warp_box region;       /* what may be read; `edge` supplies the rest */
    warp_edge edge;
    warp_turn turn;
} warp_resize;

/* For two threads. */
size_t warp_resize_scratch_bytes(const warp_resize *resize, const warp_source *source);

/* `dst` may have more channels than the source. */
warp_status warp_resize_run(const warp_resize *resize, const warp_image *dst,
                            const warp_source *source, const warp_working *working,
                            const warp_exec *exec);

#endif
