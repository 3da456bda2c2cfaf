/* A radial sum whose cost does not grow with the number of centres. Over each cell of a grid, the
 * far centres add up to something so smooth that a polynomial stands in for them, to within 0.002;
 * only the few near ones are summed. */
#ifndef CORE_GEOMETRY_RADIAL_GRID_H
#define CORE_GEOMETRY_RADIAL_GRID_H

#include <stddef.h>

#include "core/geometry/radial_sum.h"

typedef struct warp_radial_grid {
    warp_radial_sum sum;
    const warp_radial_block *blocks; /* borrowed */
    int centre_count;
    warp_rect area; /* that the grid covers; outside it, all centres are summed */
    /* The rest starts zeroed. */
    int columns, rows;
    struct warp_radial_cell *cells;
    warp_radial_block *near_blocks;
} warp_radial_grid;

#define RADIAL_TERMS 8

/* What one point leaves for the next, if that is on the same line. It starts zeroed. */
typedef struct warp_radial_slice {
    const struct warp_radial_cell *cell;
    double local_y;
    warp_point terms[RADIAL_TERMS];
} warp_radial_slice;

/* A bound on what warp_radial_grid_build allocates. */
size_t warp_radial_grid_bytes(int centre_count);

/* The grid is to be freed after a failure too. */
warp_status warp_radial_grid_build(warp_radial_grid *grid, const warp_exec *exec);
void warp_radial_grid_free(warp_radial_grid *grid);

warp_point warp_radial_grid_exact(const warp_radial_grid *grid, warp_point point);
warp_point warp_radial_grid_nearly(const warp_radial_grid *grid, warp_radial_slice *slice,
                                   warp_point point);

#endif
