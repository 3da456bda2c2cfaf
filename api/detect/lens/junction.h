/* One inner corner of a chessboard. Half a turn about it leaves the picture as it is, whatever
 * the slant, blur and gamma, and that symmetry is what locates it. */
#ifndef API_DETECT_LENS_JUNCTION_H
#define API_DETECT_LENS_JUNCTION_H

#include "api/detect/lens/mipmap.h"

/* In the pixels of the mipmap's level 0. */
typedef struct junction {
    warp_point at;
    warp_point across, down; /* the steps to the next corners */
    /* How much lighter the square between those two steps is than the ones beside it. */
    double contrast;
    /* How much the squares on each diagonal differ, as a share of that: 0 for a perfect corner,
     * and 2 where a lone square touches the board's margin. */
    double unevenness;
} junction;

/* Moves a rough guess onto the corner, and measures its contrast. False if there is none. */
bool junction_locate(junction *j, const mipmap *map);

/* Takes a located corner to a small fraction of a pixel. False if it cannot be placed so well. */
bool junction_polish(junction *j, const mipmap *map);

#endif
