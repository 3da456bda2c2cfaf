/* Gathers consecutive geometric operations into one resampling. */
#ifndef API_JOB_PLAN_FUSION_H
#define API_JOB_PLAN_FUSION_H

#include "api/ops/op.h"
#include "api/spec/spec.h"

/* What the first stages of a run have done to the picture. */
typedef struct fusion_history {
    int stage_count;
    /* The most input pixels to one of the current picture, and the most that there have been. */
    double shrink, deepest_shrink;
    double enlargement; /* the most, since the picture was shrunk */
    double linear_span; /* as in warp_stage_traits, in pixels of the current picture */
    int traced_maps;    /* those that may hide detail, and so have a finite span */
    bool has_background;
    bool only_picks; /* it is still a rectangle of the input's own pixels */
} fusion_history;

typedef struct fusion {
    /* A lead stage, and those of the operations. */
    warp_stage stages[1 + SPEC_MAX_OPS * OP_MAX_STAGES];
    int stage_count;
    warp_interpolation interpolation;
    bool no_antialias;
    bool resamples;         /* some stage is not an exact permutation */
    fusion_history history; /* measured only once a later operation asks to join */
} fusion;

/* Whether the operation may join the run, whose first stage reads a picture of that shape. It may
 * not if it names another interpolation, or if one resampling would draw something other than the
 * steps do. After true, call fusion_add. */
bool fusion_admits(fusion *run, const op_geometry *geometry, warp_shape shape,
                   const warp_exec *exec);
void fusion_add(fusion *run, const op_geometry *geometry);

/* Whether an output pixel may be a mixture of several input pixels. */
bool fusion_mixes(const fusion *run);
/* The run as one resampling, which borrows its stages. Its `input` is left for the caller. */
warp_plan_params fusion_geometry(const fusion *run, bool linear);

/* Whether some stage has a background that means another colour outside sRGB. */
bool fusion_has_tinted_background(const fusion *run);
/* Whether any background shows in the result. Overwrites the stages' backgrounds. */
bool fusion_shows_background(bool *shows, fusion *run, warp_shape input, const warp_exec *exec,
                             api_error *error);

/* The stage that keeps `box`. */
warp_stage crop_stage(warp_box box);

#endif
