#include "api/job/estimate.h"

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

static double scratch_bytes(const pipeline *line, const step *part)
{
    switch (part->kind) {
    case STEP_COPY:
    case STEP_WARP:
        return full_size_scratch(part);
    case STEP_FORWARD: {
        warp_splat_params splat = pipeline_splat(line, part);
        return (double)warp_splat_scratch_bytes(part->input, &splat);
    }
    case STEP_FOURIER:
        return (double)warp_fourier_scratch_bytes(part->input, part->output.width,
                                                  part->output.height);
    case STEP_CURVES:
        return CURVE_SCRATCH_BYTES;
    default: {
        const op_def *def = op_list_def(&line->params.ops, part->first_op);
        op_call call = pipeline_call(line, part->first_op, part->input);
        return (def->scratch_bytes ? (double)def->scratch_bytes(&call) : 0) +
               (part->kind == STEP_WINDOW ? WINDOW_SCRATCH_BYTES : 0);
    }
    }
}

/* Frames are replaced one at a time. */
static double frames_bytes(const step *part, int frames)
{
    double in = estimate_frames(part->input, 1), out = estimate_frames(part->output, 1);
    return part->kind == STEP_CURVES ? in * frames : fmax(in * frames + out, in + out * frames);
}

static double detection_bytes(const pipeline *line)
{
    const pending_detection *pending = &line->pending;
    op_call call = pipeline_call(line, pending->position, pending->input);
    return estimate_preview(pending->detector, pending->input) +
           (double)pending->detector->scratch_bytes(&call);
}

bool estimate_pipeline(pipeline *line, api_error *error)
{
    const pipeline_params *params = &line->params;
    line->peak_bytes = estimate_frames(line->steps[0].output, params->frames);
    for (const step *part = line->steps + 1; part < line->steps + line->step_count; part++) {
        double bytes = frames_bytes(part, params->frames) + scratch_bytes(line, part);
        bool loads_parts = part->kind == STEP_APPLY || part->kind == STEP_CURVES;
        for (int position = part->first_op; loads_parts && position < part->end_op; position++)
            if (!params->context->estimate_parts(&bytes, params->context,
                                                 op_list_args(&params->ops, position), error))
                return op_list_blame(&params->ops, position, error);
        line->peak_bytes = fmax(line->peak_bytes, bytes);
    }
    if (line->pending.detector) {
        int index = line->pending.step;
        double held = index ? estimate_frames(line->steps[index - 1].output, params->frames) : 0;
        line->peak_bytes = fmax(line->peak_bytes, held + detection_bytes(line));
    }
    return true;
}

static double with_first_scratch(const pipeline *line, double scratch)
{
    return fmax(line->peak_bytes,
                estimate_frames(line->steps[0].output, line->params.frames) + scratch);
}

double estimate_from_decoder(const pipeline *line, const input *in)
{
    double shrink = pipeline_shrink(line), held = 0;
    if (pipeline_detects_first(line)) {
        shrink = pipeline_detection_shrink(line);
        held = input_hold_bytes(in, shrink);
    }
    double scratch = render_scratch_bytes(line->steps[0].plan, decoder_describe(in->dec, shrink));
    /* The decoder keeps its buffers until the job ends. */
    return input_decode_bytes(in, shrink) + held + with_first_scratch(line, scratch);
}

double estimate_from_memory(const pipeline *line)
{
    return with_first_scratch(line, full_size_scratch(line->steps));
}

double estimate_in_place(const pipeline *line)
{
    return fmax(line->peak_bytes,
                frames_bytes(line->steps, line->params.frames) + full_size_scratch(line->steps));
}
