/* A list of operations as steps, each of which makes one picture from the last. */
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
    job_context *context;
    op_list ops;
    warp_shape input;
    int frames;
    warp_stage lead; /* an exact permutation to begin with, unless its width is 0 */
    warp_color background;
    bool in_profile;                /* the input is in the decoder's profile, which is not sRGB */
    bool keep_profile;              /* it stays there unless a step needs sRGB */
    const op_detector *preview_for; /* ends by reducing to the size that this wants; or NULL */
} pipeline_params;

/* The first operation whose geometry is a guess until a detector has seen the pixels. Running stops
 * before the step that holds it, detects, and plans the rest again, so that it still fuses. */
typedef struct pending_detection {
    const op_detector *detector; /* NULL if there is no such operation */
    int position;
    warp_shape input;  /* of that operation */
    int step;          /* the index of the step to stop before */
    int step_first_op; /* the position at which that step starts */
} pending_detection;

typedef struct pipeline {
    pipeline_params params;
    step *steps; /* the first is STEP_COPY or STEP_WARP */
    int step_count;
    warp_shape output;
    warp_shape unreduced; /* what the operations give, before the reduction to a preview */
    warp_matrix jacobian; /* how a step in the output moves in the input, near the centre */
    pending_detection pending;
    bool provisional;  /* the output's size depends on the content */
    double peak_bytes; /* a bound, without what the first step takes to read its source */
} pipeline;

/* Parameters for the first frame of an input: upright, in sRGB, on a transparent background. */
pipeline_params pipeline_params_for(const input *in, op_list ops);

op_call pipeline_call(const pipeline *line, int position, warp_shape shape);
warp_splat_params pipeline_splat(const pipeline *line, const step *forward);

/* What the first step lets its source be reduced by. */
double pipeline_shrink(const pipeline *line);

/* Whether the source goes to sRGB before the first step. Colours are converted on its smaller side,
 * if it allows both. */
bool pipeline_converts_first(const pipeline *line, const warp_image *source);

/* Whether a detector has to run before the first step. */
bool pipeline_detects_first(const pipeline *line);
/* The shrink at which one decoding is likely to serve both that detector and the first step. */
double pipeline_detection_shrink(const pipeline *line);

/* Frees all but the first `kept` steps. */
void pipeline_truncate(pipeline *line, int kept);

/* Accepts a zeroed pipeline, and zeroes it. */
void pipeline_free(pipeline *line);

#endif
