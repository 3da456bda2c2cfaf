/* Frames held in memory for several variants, with halved copies of large ones, so that each small
 * variant does not read the whole picture again. */
#ifndef API_JOB_INPUT_PYRAMID_H
#define API_JOB_INPUT_PYRAMID_H

#include "api/job/input/input.h"

/* Enough to bring a billion pixels down to where halving stops. */
#define PYRAMID_LEVELS 6

typedef struct pyramid_level {
    picture pic;
    double shrink_x, shrink_y; /* as in warp_source */
} pyramid_level;

typedef struct pyramid {
    pyramid_level levels[PYRAMID_LEVELS]; /* the first has the palette and the profile of all */
    int level_count;
    bool linear; /* halve in linear light */
    const warp_exec *exec;
} pyramid;

/* Decodes for readers that all shrink by at least `shrink`. With `linear`, the frames are in sRGB.
 * Free it after a failure too. */
bool pyramid_decode(pyramid *held, input *in, int frames, double shrink, api_error *error);
/* A bound on what that takes, with all the levels made later. */
bool pyramid_decode_bytes(double *bytes, const input *in, int frames, double shrink,
                          api_error *error);

/* Takes over full-size frames. */
void pyramid_adopt(pyramid *held, picture *pic, const job_context *context);
/* A bound on all the levels, given the first. */
double pyramid_bytes(warp_shape first, int frames);

/* One frame of the smallest level that serves a reader who shrinks by `shrink`. */
bool pyramid_source(warp_source *source, pyramid *held, int frame, double shrink, api_error *error);
/* The size of that level, without making it. */
warp_image pyramid_describe(const pyramid *held, double shrink);

/* Accepts a zeroed pyramid. */
void pyramid_free(pyramid *held);

#endif
