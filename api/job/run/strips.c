/* A still picture goes from the renderer to the encoder in strips, so that the result is never in
 * memory whole. */
#include <math.h>

#include "api/job/run/encoding.h"
#include "api/job/run/execute.h"
#include "api/ops/tone/curve.h"

typedef struct strip_sink {
    const output *out;
    op_curve curve; /* of the STEP_CURVES, if there is one */
    encoder stream;
    double file_room;  /* the memory reserved for the file so far */
    api_error failure; /* status 0 until a strip fails */
} strip_sink;

static bool is_pointwise(const pipeline *pipe, const step *current)
{
    for (int position = current->first_op; position < current->end_op; position++)
        if (!op_list_def(&pipe->params.ops, position)->curve_is_fixed)
            return false;
    return current->kind == STEP_TO_SRGB || current == pipeline_find(pipe, STEP_CURVES);
}

bool strips_can_run(const pipeline *pipe)
{
    const step *reading = pipeline_find(pipe, STEP_WARP);
    for (const step *current = pipe->steps; current < pipe->steps + pipe->step_count; current++)
        if (current != reading && !is_pointwise(pipe, current))
            return false;
    return true;
}

static bool check(double *bytes, const output *out, const encode_plan *plan, api_error *error)
{
    input_pass pass = pipeline_first_pass(&out->pipe);
    *bytes = input_strips_bytes(out->pipe.params.source.in, pass.plan, pass.shrink) +
             CURVE_SCRATCH_BYTES + encoder_stream_bytes(plan);
    return encoder_check(plan, error) || output_blame(out, error);
}

static bool run_later_steps(strip_sink *sink, warp_image rows)
{
    const pipeline *pipe = &sink->out->pipe;
    picture strip = {&rows, .frame_count = 1, .profile = pipe->params.start.profile};
    const step *current = pipeline_find(pipe, STEP_WARP);
    bool ok = true;
    while (ok && ++current < pipe->steps + pipe->step_count)
        ok = current->kind == STEP_CURVES
                 ? curve_look_up(&strip, &sink->curve, pipeline_context(pipe)->request.exec,
                                 &sink->failure)
                 : step_run(&strip, pipe, current, &sink->failure);
    return ok;
}

static warp_status write_strip(void *opaque, const warp_image *rows, int y)
{
    (void)y;
    strip_sink *sink = opaque;
    job_context *context = pipeline_context(&sink->out->pipe);
    if (!run_later_steps(sink, *rows))
        return WARP_CANCELLED;
    double start = clock_ms();
    bool ok = encoder_add_rows(&sink->stream, rows, &sink->failure) ||
              output_blame(sink->out, &sink->failure);
    context->encode_ms += clock_ms() - start;
    double size = (double)sink->stream.file.size;
    ok = ok && context_reserve(context, size, sink->file_room, &sink->failure);
    sink->file_room = fmax(sink->file_room, size);
    return ok ? WARP_OK : WARP_CANCELLED;
}

static bool write_file(bundle_file *file, output *out, const encode_plan *plan, api_error *error)
{
    const pipeline *pipe = &out->pipe;
    const step *curves = pipeline_find(pipe, STEP_CURVES);
    strip_sink sink = {out, .file_room = encoder_stream_bytes(plan) - plan->memory.codec};
    input_pass pass = pipeline_first_pass(pipe);
    pass.sink = &(warp_sink){write_strip, &sink};
    bool ok = (!curves || step_make_curve(&sink.curve, NULL, pipe, curves, error)) &&
              (encoder_begin(&sink.stream, plan, error) || output_blame(out, error)) &&
              input_render(NULL, pipe->params.source.in, 0, &pass, error) &&
              (encoder_finish(&file->bytes, &sink.stream, error) || output_blame(out, error));
    if (sink.failure.status)
        *error = sink.failure;
    curve_free(&sink.curve);
    encoder_clear(&sink.stream);
    return ok;
}

const direct_method strips_method = {check, write_file};
