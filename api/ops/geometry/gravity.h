/* Placing one box against another by a compass word. */
#ifndef API_OPS_GEOMETRY_GRAVITY_H
#define API_OPS_GEOMETRY_GRAVITY_H

#include "api/args/arg.h"

/* For ARG_CHOICES(GRAVITY_COMPASS_WORDS, ...). */
#define GRAVITY_COMPASS_WORDS                                                                      \
    "center", "north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"

/* What a crop may be placed by. */
#define GRAVITY_WORDS GRAVITY_COMPASS_WORDS, "auto", "face", "attention", "entropy"

/* The compass words; ends with NULL. */
extern const char *const gravity_compass[];

/* The share of the spare room that goes left of a box and above it: 0, 0.5 or 1. Any other word,
 * and NULL, is the centre. */
warp_point gravity_share(const char *word);

/* A box of width × height in a frame, on whole pixels. It may be the larger of the two. */
warp_box gravity_place(const char *word, int width, int height, int frame_width, int frame_height);

#endif
