/* The part of one output pixel that frames leave to the picture. It is kept as a polygon, because
 * shares cannot be multiplied: of two frames that coincide, the second cuts nothing more away. */
#ifndef CORE_RESAMPLE_BACKDROP_COVERAGE_H
#define CORE_RESAMPLE_BACKDROP_COVERAGE_H

#include "core/resample/backdrop/straight.h"

#define MOST_CORNERS 12

typedef struct warp_coverage {
    float area;
    int count; /* 0 while the pixel is whole */
    struct warp_corner {
        float x, y; /* from the pixel's centre */
    } corners[MOST_CORNERS];
} warp_coverage;

static inline void coverage_init(warp_coverage *coverage)
{
    coverage->area = 1;
    coverage->count = 0;
}

/* Keeps what is inside the line, whose `c` is the distance of the pixel's centre. */
void warp_coverage_clip(warp_coverage *coverage, warp_line line);

#endif
