/* Bounds on the memory that a pipeline takes. */
#include "api/job/plan/pipeline.h"

#include <math.h>
#include <warp/fourier.h>

#include "api/ops/tone/curve.h"

/* A window is chosen from a reduced copy, or row by row. */
#define WINDOW_SCRATCH_BYTES (8 << 20)
#define REDUCING_SCRATCH_BYTES (4 << 20)

double estimate_frames(warp_shape shape, int frames)
{
    return (double)warp_shape_bytes(shape) * frames;
}

double estimate_preview(const op_detector *detector, warp_shape full)
{
    warp_shape reduced = detector->preview_shape(full.width, full.height);
    return estimate_frames((warp_shape){reduced.width, reduced.height, 4, full.depth}, 2) +
           REDUCING_SCRATCH_BYTES;
}

static double full_size_scratch(const step *warp)
{
    warp_shape shape = warp->input;
    warp_source source = {
        .image = {NULL, 0, shape.width, shape.height, shape.channels, shape.depth}};
    return render_scratch_bytes(warp->plan, source);
}

static double op_scratch_bytes(const pipeline *pipe, const step *current)
{
    const op_def *def = op_list_def(&pipe->params.ops, current->first_op);
    op_call call = step_call(pipe, current, current->first_op);
    return def->scratch_bytes ? (double)def->scratch_bytes(&call) : 0;
}

/* Beyond the frames that the step starts with. Those are replaced one at a time. */
static double added_bytes(const pipeline *pipe, const step *current)
{
    int frames = pipe->params.frames;
    double in = estimate_frames(current->input, 1), out = estimate_frames(current->output, 1);
    double remade = fmax(out, in + (out - in) * frames);
    switch (current->kind) {
    case STEP_WARP:
        return remade + full_size_scratch(current);
    case STEP_FORWARD: {
        warp_splat_params splat = step_splat(current);
        return remade + (double)warp_splat_scratch_bytes(current->input, &splat);
    }
    case STEP_FOURIER:
        return remade + (double)warp_fourier_scratch_bytes(current->input, current->output.width,
                                                           current->output.height);
    case STEP_CURVES:
        return CURVE_SCRATCH_BYTES;
    case STEP_APPLY:
        return remade + op_scratch_bytes(pipe, current);
    case STEP_COVER:
        return remade + op_scratch_bytes(pipe, current) + estimate_frames(current->subject, 1) +
               current->subject.width;
    case STEP_WINDOW:
        return remade + op_scratch_bytes(pipe, current) + WINDOW_SCRATCH_BYTES;
    case STEP_DETECT:
        return estimate_preview(current->detector, current->subject) +
               (double)current->detector->scratch_bytes(&current->call);
    default:
        return 0;
    }
}

bool estimate_steps(pipeline *pipe, int first, api_error *error)
{
    const pipeline_params *params = &pipe->params;
    job_context *context = pipeline_context(pipe);
    const step *reading = pipeline_find(pipe, STEP_WARP);
    pipe->peak_bytes = 0;
    for (const step *current = pipe->steps + first; current < pipe->steps + pipe->step_count;
         current++) {
        double held = current > reading ? estimate_frames(current->input, params->frames) : 0;
        double bytes = current == reading ? estimate_frames(current->output, params->frames)
                                          : held + added_bytes(pipe, current);
        bool loads_parts = current->kind == STEP_APPLY || current->kind == STEP_CURVES ||
                           current->kind == STEP_COVER;
        for (int position = current->first_op; loads_parts && position < current->end_op;
             position++) {
            op_call call = step_call(pipe, current, position);
            if (!context->estimate_parts(&bytes, context, &call, error))
                return op_list_blame(&params->ops, position, error);
        }
        pipe->peak_bytes = fmax(pipe->peak_bytes, bytes);
    }
    return true;
}

static double with_reading(const pipeline *pipe, const step *reading, double scratch)
{
    return fmax(pipe->peak_bytes, estimate_frames(reading->output, pipe->params.frames) + scratch);
}

double estimate_from_decoder(const pipeline *pipe)
{
    const input *in = pipe->params.source.in;
    double shrink = pipeline_shrink(pipe), held = 0;
    if (pipeline_detects_first(pipe)) {
        shrink = pipeline_detection_shrink(pipe);
        held = input_hold_bytes(in, shrink);
    }
    const step *reading = pipeline_find(pipe, STEP_WARP);
    double scratch = render_scratch_bytes(reading->plan, decoder_describe(in->dec, shrink));
    /* The decoder keeps its buffers until the job ends. */
    return input_decode_bytes(in, shrink) + held + with_reading(pipe, reading, scratch);
}

double estimate_from_memory(const pipeline *pipe)
{
    const step *reading = pipeline_find(pipe, STEP_WARP);
    return with_reading(pipe, reading, full_size_scratch(reading));
}
