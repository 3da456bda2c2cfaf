/* Gathers consecutive geometric operations into one resampling. */
#ifndef API_JOB_FUSION_H
#define API_JOB_FUSION_H

#include "api/job/pipeline.h"
#include "api/spec/spec.h"

typedef struct fusion {
    /* A lead stage, and those of the operations. */
    warp_stage stages[1 + SPEC_MAX_OPS * OP_MAX_STAGES];
    int stage_count;
    warp_interpolation interpolation;
    bool no_antialias;
    bool resamples; /* some stage is not an exact permutation */
} fusion;

/* False if the operation names another interpolation than those gathered so far. */
bool fusion_accepts(const fusion *run, const op_geometry *geometry);
/* Whether the operation may join the run, whose first stage reads a picture of that shape. */
bool fusion_admits(fusion *run, const op_geometry *geometry, warp_shape shape,
                   const warp_exec *exec);
void fusion_add(fusion *run, const op_geometry *geometry);

/* Completes a step whose input and operations are set, and empties the run. */
bool fusion_finish(step *made, fusion *run, const pipeline_params *params, api_error *error);

/* The stage that keeps `box`. */
warp_stage crop_stage(warp_box box);

#endif
