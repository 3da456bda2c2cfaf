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

static double op_scratch_bytes(const pipeline *pipe, const step *part)
{
    const op_def *def = op_list_def(&pipe->params.ops, part->first_op);
    op_call call = step_call(pipe, part, part->first_op);
    return def->scratch_bytes ? (double)def->scratch_bytes(&call) : 0;
}

/* Beyond the frames that the step starts with. Those are replaced one at a time. */
static double added_bytes(const pipeline *pipe, const step *part)
{
    int frames = pipe->params.frames;
    double in = estimate_frames(part->input, 1), out = estimate_frames(part->output, 1);
    double remade = fmax(out, in + (out - in) * frames);
    switch (part->kind) {
    case STEP_WARP:
        return remade + full_size_scratch(part);
    case STEP_FORWARD: {
        warp_splat_params splat = step_splat(part);
        return remade + (double)warp_splat_scratch_bytes(part->input, &splat);
    }
    case STEP_FOURIER:
        return remade + (double)warp_fourier_scratch_bytes(part->input, part->output.width,
                                                           part->output.height);
    case STEP_CURVES:
        return CURVE_SCRATCH_BYTES;
    case STEP_APPLY:
        return remade + op_scratch_bytes(pipe, part);
    case STEP_WINDOW:
        return remade + op_scratch_bytes(pipe, part) + WINDOW_SCRATCH_BYTES;
    case STEP_DETECT: {
        op_call call = pipeline_call(pipe, part->end_op, part->subject);
        return estimate_preview(part->detector, part->subject) +
               (double)part->detector->scratch_bytes(&call);
    }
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
    for (const step *part = pipe->steps + first; part < pipe->steps + pipe->step_count; part++) {
        double held = part > reading ? estimate_frames(part->input, params->frames) : 0;
        double bytes = part == reading ? estimate_frames(part->output, params->frames)
                                       : held + added_bytes(pipe, part);
        bool loads_parts = part->kind == STEP_APPLY || part->kind == STEP_CURVES;
        for (int position = part->first_op; loads_parts && position < part->end_op; position++) {
            op_call call = step_call(pipe, part, position);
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
