/* Operations turned into steps: planned without a pixel (plan.c), then run (run.c). */
#ifndef API_JOB_PIPELINE_H
#define API_JOB_PIPELINE_H

#include <warp/splat.h>

#include "api/job/input.h"
#include "api/job/op_list.h"

typedef enum step_kind {
    STEP_COPY, /* a first step with nothing to do but read the frames */
    STEP_WARP, /* a run of geometric operations, resampled once */
    STEP_FORWARD,
    STEP_FOURIER,
    STEP_WINDOW, /* chooses a crop from the content; the steps after it are planned again */
    STEP_CURVES, /* a run of tone curves, looked up once */
    STEP_APPLY,
} step_kind;

typedef struct step {
    step_kind kind;
    int first_op, end_op; /* positions in the pipeline's op_list */
    warp_shape input, output;
    warp_plan *plan;                  /* for STEP_COPY and STEP_WARP */
    warp_stage stage;                 /* for STEP_FORWARD */
    warp_interpolation interpolation; /* for STEP_FORWARD */
    warp_box window;                  /* for STEP_WINDOW: the largest that may be chosen */
    bool needs_srgb;                  /* it would be wrong on pixels in another profile */
    bool keeps_palette;
} step;

typedef struct pipeline_params {
    op_assets *assets;
    op_list ops;
    warp_shape input;
    int frames;
    warp_stage lead; /* an exact permutation to begin with, unless its width is 0 */
    warp_color background;
    bool in_profile;   /* the input is in the decoder's profile, which is not sRGB */
    bool keep_profile; /* it stays there unless a step needs sRGB */
} pipeline_params;

typedef struct pipeline {
    pipeline_params params;
    step *steps; /* the first is STEP_COPY or STEP_WARP */
    int step_count;
    warp_shape output;
    bool provisional;  /* the output's size depends on the content */
    double peak_bytes; /* a bound, without what the first step takes to read its source */
} pipeline;

/* Parameters for the first frame of an input: upright, in sRGB, on a transparent background. */
pipeline_params pipeline_params_for(const input *in, op_list ops);

/* Free the pipeline after a failure too. */
bool pipeline_plan(pipeline *line, const pipeline_params *params, api_error *error);
/* Accepts a zeroed pipeline, and zeroes it. */
void pipeline_free(pipeline *line);

op_call pipeline_call(const pipeline *line, int position, warp_shape shape);
warp_splat_params pipeline_splat(const pipeline *line, const step *forward);

/* What the first step lets its source be reduced by. */
double pipeline_shrink(const pipeline *line);

typedef struct rendering {
    picture pic;
    bool in_profile; /* the pixels are in the decoder's profile, which is not sRGB */
} rendering;

typedef struct pyramid pyramid;

/* Takes the frames from `held` or, if that is NULL, from the decoder. Free the picture after a
 * failure too. */
bool pipeline_run(rendering *result, const pipeline *line, input *in, pyramid *held,
                  api_error *error);

/* Costs nothing if it is in sRGB already. */
bool rendering_to_srgb(rendering *result, const input *in, api_error *error);

#endif
