/* Renders any plan, a tile of the output at a time. */
#ifndef CORE_RESAMPLE_TILED_TILED_H
#define CORE_RESAMPLE_TILED_TILED_H

#include "core/resample/tiled/supersample.h"

typedef struct warp_tiled {
    const warp_plan *plan;
    warp_mipmap mipmap;
    warp_sampling sampling;
    warp_footprint affine_footprint; /* the same for every tile; zero without antialiasing */
} warp_tiled;

size_t warp_tiled_scratch_bytes(const warp_plan *plan, const warp_source *source);

/* Reads the source. Free the renderer after a failure too. */
warp_status warp_tiled_init(warp_tiled *tiled, const warp_plan *plan, const warp_source *source,
                            const warp_working *working, const warp_exec *exec);
void warp_tiled_free(warp_tiled *tiled);

/* Fills `dst` with the output's rows from `top` on, which is a multiple of TILE_SIDE. */
warp_status warp_tiled_render(const warp_tiled *tiled, const warp_image *dst, int top);

#endif
