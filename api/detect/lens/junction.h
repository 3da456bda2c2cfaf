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
} junction;

/* Moves a rough guess onto the corner, and measures its contrast. False if there is none. */
bool junction_locate(junction *j, const mipmap *map);

/* Takes a located corner to a small fraction of a pixel. */
void junction_polish(junction *j, const mipmap *map);

#endif
