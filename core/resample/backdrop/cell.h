/* Lays backgrounds pixel by pixel, where frames are curved or several of them meet. */
#ifndef CORE_RESAMPLE_BACKDROP_CELL_H
#define CORE_RESAMPLE_BACKDROP_CELL_H

#include "core/resample/backdrop/coverage.h"
#include "core/resample/backdrop/paint.h"

#define CELL_SIDE 16
/* The centres of a cell's pixels, and of a one-pixel border around it. */
#define CELL_POINTS ((CELL_SIDE + 2) * (CELL_SIDE + 2))

typedef struct warp_cell_pixel {
    warp_coverage picture;
    warp_paint background; /* the mean over the rest of the pixel, if there is any */
} warp_cell_pixel;

typedef struct warp_backdrop_cell {
    const warp_plan *plan;
    warp_box box; /* at most CELL_SIDE a side */
    warp_cell_pixel pixels[CELL_SIDE * CELL_SIDE];
} warp_backdrop_cell;

static inline warp_lattice cell_lattice(warp_box box)
{
    return lattice_of_pixels((warp_box){box.x - 1, box.y - 1, box.width + 2, box.height + 2});
}

void warp_cell_start(warp_backdrop_cell *cell, const warp_plan *plan, warp_box box);

/* Links are taken from the last to the first, as a later background hides an earlier one. xs and ys
 * are where the cell's lattice lies in the link's input. */
void warp_cell_cut_straight(warp_backdrop_cell *cell, const warp_link *link);
void warp_cell_cut_curved(warp_backdrop_cell *cell, const warp_link *link, const double *xs,
                          const double *ys);

/* `dst` holds just the cell. */
void warp_cell_lay(const warp_image *dst, const warp_backdrop_cell *cell);

#endif
