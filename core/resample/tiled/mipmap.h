/* The needed region of the source, and copies of it at a half, a quarter and so on. They keep the
 * cost of an output pixel bounded, however much of the source lies under it. */
#ifndef CORE_RESAMPLE_TILED_MIPMAP_H
#define CORE_RESAMPLE_TILED_MIPMAP_H

#include "core/resample/plan/plan.h"
#include "core/resample/rows.h"
#include "core/resample/working.h"

/* Halving WARP_MAX_SIDE this often leaves one pixel. */
#define MOST_LEVELS 26

typedef struct warp_level {
    warp_image image;
    warp_edge edge;
    /* A point p of the full-size source lies at p·scale + offset. */
    warp_point scale, offset;
} warp_level;

typedef struct warp_mipmap {
    warp_rows rows;
    warp_level levels[MOST_LEVELS];
    int count;
} warp_mipmap;

size_t warp_mipmap_bytes(const warp_plan *plan, const warp_source *source);

/* Reads the source. The mipmap is to be freed after a failure too. */
warp_status warp_mipmap_init(warp_mipmap *mipmap, const warp_plan *plan, const warp_source *source,
                             const warp_working *working, const warp_exec *exec);
void warp_mipmap_free(warp_mipmap *mipmap);

#endif
