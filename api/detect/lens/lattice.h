/* Grows a chessboard from one corner, by looking for each next one where its neighbours point. */
#ifndef API_DETECT_LENS_LATTICE_H
#define API_DETECT_LENS_LATTICE_H

#include "api/detect/lens/chessboard.h"
#include "api/detect/lens/junction.h"

/* The first corner is in the middle, with room each way to see that a board is too large. */
#define LATTICE_SIDE (2 * CHESSBOARD_MAX_SIDE + 5)

typedef struct lattice_site {
    junction corner; /* where it is, or else where it was last looked for */
    bool found;
    int neighbours; /* how many had been found at that time */
} lattice_site;

typedef struct lattice {
    lattice_site sites[LATTICE_SIDE][LATTICE_SIDE]; /* by row, then by column */
    warp_box box;                                   /* the board's columns and rows */
} lattice;

/* `seed` is a located corner. */
warp_status lattice_grow(lattice *l, const junction *seed, const mipmap *map,
                         const warp_exec *exec);

/* The corners found in a box of sites. */
int lattice_count(const lattice *l, warp_box box);

#endif
