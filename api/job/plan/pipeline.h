/* A list of operations as steps, each of which makes one picture from the last. */
#ifndef API_JOB_PLAN_PIPELINE_H
#define API_JOB_PLAN_PIPELINE_H

#include <warp/splat.h>

#include "api/job/input/pyramid.h"
#include "api/spec/spec.h"

/* A spec's operations, followed by those of one variant. */
typedef struct op_list {
    const json_t *shared, *own; /* arrays in normal form, or NULL */
    int variant;                /* whose `own` is */
    int end;                    /* the position to stop at; positions count through both arrays */
} op_list;

op_list op_list_of(const json_t *shared, const json_t *own, int variant);

const json_t *op_list_args(const op_list *ops, int position);
const op_def *op_list_def(const op_list *ops, int position);

/* Puts that operation's place in the spec before the error's pointer, and returns false. */
bool op_list_blame(const op_list *ops, int position, api_error *error);

/* The same for a variant as a whole; does nothing for a negative one. */
bool variant_blame(int variant, api_error *error);

typedef enum step_kind {
    STEP_WARP,    /* a run of geometric operations, resampled once; with no stage, a copy */
    STEP_FORWARD, /* one stage, whose pixels are pushed to where they land */
    STEP_FOURIER, /* one resize, through the spectrum */
    STEP_TO_SRGB,
    STEP_CURVES, /* a run of tone curves, looked up once */
    STEP_APPLY,  /* any other operation on pixels */
    STEP_COVER,  /* in a gain map: takes the gain away where an operation hides the picture */
    /* The unknowns. What follows one is a guess, and is planned again once pixels have been seen.
     */
    STEP_WINDOW, /* an operation chooses a crop from the picture so far */
    STEP_DETECT, /* a detector looks at a reduced copy of what its operations would give */
} step_kind;

typedef struct step {
    step_kind kind;
    /* Positions in the pipeline's op_list. A detector belongs to the operation at `end_op`. */
    int first_op, end_op;
    warp_shape input, output;
    /* What a step that moves pixels does, with the stages its own; otherwise zeroed. Once the
     * pipeline has run, these hold every window and finding, and can be applied to another picture.
     */
    warp_plan_params geometry;
    warp_plan *plan; /* of a STEP_WARP */
    bool keeps_palette;
    const op_detector *detector; /* of a STEP_DETECT */
    op_call call;                /* as it was planned, which its finding is cached under */
    warp_stage lead;             /* that comes before its operations, as in pipeline_start */
    /* What the detector sees a reduction of, the largest window, or a STEP_COVER's picture. */
    warp_shape subject;
    /* In a drawing that is enlarged later: its pixels to one of those that the operations speak
     * of, and the arguments of a STEP_APPLY at that density, which it owns. Otherwise zeroed. */
    warp_point density;
    json_t *args;
} step;

/* Where the first STEP_WARP reads its frames: `pic` if it is set, else `held`, else the decoder. */
typedef struct frame_source {
    input *in;
    pyramid *held;
    const picture *pic;
} frame_source;

/* The picture that planning starts from. */
typedef struct pipeline_start {
    int first_op;
    warp_shape shape;
    color_profile *profile; /* NULL for sRGB */
    warp_stage lead;        /* an exact permutation to begin with, unless its width is 0 */
} pipeline_start;

/* What an operation has chosen of a drawing, which is then drawn again with that as a crop. */
typedef struct known_window {
    warp_rect area;       /* of the operation's input; it need not be whole pixels */
    int width, height;    /* 0 until it is chosen */
    double least_density; /* to choose it at, if a first choice was too coarse */
} known_window;

typedef struct pipeline_params {
    frame_source source;
    pipeline_start start;
    op_list ops;
    int frames;
    warp_color background;
    /* NULL to end in sRGB; or the input's profile, to stay in that unless a step needs sRGB. */
    color_profile *target;
    /* No step needs sRGB: colours are converted to the target instead, as a gain map requires. */
    bool stays_in_target;
    const op_detector *preview_for; /* ends by reducing to the size that this wants; or NULL */
    /* The position of a resize that makes the pixels square, and its op_call's pixel_aspect. */
    int squaring_op;
    double pixel_aspect;
    int least_side; /* a drawing ends enlarged until its longer side has this many pixels */
    /* By position. An overlay's operations may have two more than its spec gave. */
    known_window windows[SPEC_MAX_OPS + 2];
} pipeline_params;

typedef struct pipeline {
    pipeline_params params;
    step *steps;
    int step_count;
    warp_shape output;
    color_profile *profile; /* of the output */
    warp_shape unreduced;   /* what the operations give, before the reduction to a preview */
    bool provisional;       /* the output's size depends on the content */
    double peak_bytes; /* a bound on the steps that are still to run, without reading the source */
    double drawing_shrink; /* the pipeline_shrink of a drawing; else 0 */
} pipeline;

/* Parameters for the first frame of an input: upright, in sRGB, on a transparent background. */
pipeline_params pipeline_params_for(input *in, op_list ops);

/* Going on from a picture in memory, with the operation at `first_op`. */
pipeline_start pipeline_start_from(const picture *pic, int first_op);

static inline job_context *pipeline_context(const pipeline *pipe)
{
    return pipe->params.source.in->context;
}

/* Touches no pixel. `pipe` is zeroed, or was planned before. Free it after a failure too. */
bool pipeline_plan(pipeline *pipe, const pipeline_params *params, api_error *error);

/* Replaces all but the first `kept` steps, which have made the picture that `start` describes. */
bool pipeline_plan_rest(pipeline *pipe, int kept, const pipeline_start *start, api_error *error);

op_call pipeline_call(const pipeline *pipe, int position, warp_shape shape);

/* The call of one of the step's operations. */
op_call step_call(const pipeline *pipe, const step *current, int position);

/* Whether the source is an SVG or a PDF that has yet to be drawn. */
bool pipeline_draws(const pipeline *pipe);
/* Gives the steps of such a pipeline, none of which has run, the pixels that its result needs. */
bool pipeline_plan_drawing(pipeline *pipe, api_error *error);

/* An operation's arguments for a picture with that many pixels to each that they speak of, as a new
 * reference. NULL if it cannot do the same there. */
json_t *op_list_scaled_args(const op_list *ops, int position, warp_point density);

/* Whether a gain map can go through all of them. */
bool op_list_keeps_gain(const op_list *ops);
/* Plans `map` to do to the photo's gain map what `photo` does to the photo, after `trunk` if that
 * is not NULL. It passes over unknowns. Free it after a failure too. */
bool pipeline_plan_gain(pipeline *map, const pipeline *trunk, const pipeline *photo,
                        api_error *error);

/* The first step of that kind; NULL if there is none. */
const step *pipeline_find(const pipeline *pipe, step_kind kind);

/* What the source may be reduced by. */
double pipeline_shrink(const pipeline *pipe);
/* How the source is read: by the first resampling, after a conversion if that comes before it. */
input_pass pipeline_first_pass(const pipeline *pipe);
/* Whether a detector has to run before the source is read. */
bool pipeline_detects_first(const pipeline *pipe);
/* The shrink at which one decoding is likely to serve both that detector and the steps. */
double pipeline_detection_shrink(const pipeline *pipe);

/* How a step in the output moves in the input, near the centre. */
warp_matrix pipeline_jacobian(const pipeline *pipe);
/* The same for the steps that gave `jacobian`, and one more. */
warp_matrix step_jacobian(warp_matrix jacobian, const step *next);

warp_splat_params step_splat(const step *forward);

/* Frees all but the first `kept` steps. */
void pipeline_truncate(pipeline *pipe, int kept);

/* Accepts a zeroed pipeline, and zeroes it. */
void pipeline_free(pipeline *pipe);

/* Estimates are bounds on memory, in bytes. */
double estimate_frames(warp_shape shape, int frames);
/* Making a detector's preview of such a picture. */
double estimate_preview(const op_detector *detector, warp_shape full);

/* Sets peak_bytes, for the steps from `first` on. Fails if an image in a part is past the pixel
 * limit. */
bool estimate_steps(pipeline *pipe, int first, api_error *error);

/* The whole of running it straight from the decoder, or on full-size frames that others hold. */
double estimate_from_decoder(const pipeline *pipe);
double estimate_from_memory(const pipeline *pipe);

#endif
