/* A large still picture goes from the renderer to the encoder in strips, so that the result is
 * never in memory whole. That takes one resampling, with at most fixed tone curves after it. */
#include "api/job/direct.h"
#include "api/job/estimate.h"
#include "api/job/steps.h"
#include "api/ops/tone/curve.h"

/* A smaller result is cheap to hold, and encoders do a little better when they see all of it. */
#define LEAST_BYTES (24 << 20)

typedef struct strip_sink {
    input *in;
    const output *out;
    bool to_srgb;
    op_curve curve; /* zeroed if there is none */
    encoder_stream *stream;
    double excess;     /* reserved so far for a file that is larger than planned */
    api_error failure; /* status 0 until a strip fails */
} strip_sink;

static bool has_only_fixed_curves(const pipeline *line)
{
    if (line->step_count == 1)
        return true;
    const step *second = &line->steps[1];
    if (line->step_count > 2 || second->kind != STEP_CURVES)
        return false;
    for (int position = second->first_op; position < second->end_op; position++)
        if (!op_list_def(&line->params.ops, position)->curve_is_fixed)
            return false;
    return true;
}

static bool suits(const output *out, const input *in)
{
    const pipeline *line = &out->line;
    return json_array_size(json_object_get(in->context->request.spec, "variants")) < 2 &&
           line->params.frames == 1 && !line->pending.detector && has_only_fixed_curves(line) &&
           estimate_frames(line->output, 1) >= LEAST_BYTES && encoder_can_stream(&out->encoder);
}

static bool plan(double *bytes, output *out, input *in, api_error *error)
{
    const pipeline *line = &out->line;
    *bytes = input_strips_bytes(in, line->steps[0].plan, pipeline_shrink(line)) +
             CURVE_SCRATCH_BYTES + (double)encoder_stream_bytes(&out->encoder, line->output);
    return output_fit_format(out, line->output, error);
}

static warp_status write_strip(void *opaque, const warp_image *rows, int y)
{
    (void)y;
    strip_sink *sink = opaque;
    job_context *context = sink->in->context;
    warp_image frame = *rows;
    const picture strip = {&frame, .frame_count = 1};
    if ((sink->to_srgb && !decoder_to_srgb(sink->in->dec, rows, &sink->failure)) ||
        (sink->curve.levels &&
         !curve_look_up(&strip, &sink->curve, context->request.exec, &sink->failure)))
        return WARP_CANCELLED;
    double start = clock_ms();
    bool ok = encoder_stream_rows(sink->stream, rows, &sink->failure) ||
              output_blame(sink->out, &sink->failure);
    context->encode_ms += clock_ms() - start;
    double excess = (double)encoder_stream_excess(sink->stream);
    ok = ok && context_reserve(context, excess, sink->excess, &sink->failure);
    sink->excess = excess;
    return ok ? WARP_OK : WARP_CANCELLED;
}

static bool write_file(bundle_file *file, output *out, input *in, api_error *error)
{
    const pipeline *line = &out->line;
    const step *last = &line->steps[line->step_count - 1];
    strip_sink sink = {in, out, .stream = encoder_stream_create(error)};
    input_pass pass = {line->steps[0].plan, pipeline_shrink(line),
                       .sink = &(warp_sink){write_strip, &sink}};
    warp_source source = decoder_describe(in->dec, pass.shrink);
    pass.to_srgb = pipeline_converts_first(line, &source.image);
    bool in_profile = line->params.in_profile && !pass.to_srgb;
    sink.to_srgb = in_profile && (!line->params.keep_profile || last->needs_srgb ||
                                  output_needs_srgb(out, line->output));
    out->encoder.in_origin_profile = in_profile && !sink.to_srgb;

    bool ok =
        sink.stream &&
        (last->kind != STEP_CURVES || step_make_curve(&sink.curve, NULL, line, last, error)) &&
        (encoder_stream_begin(sink.stream, &out->encoder, line->output, false, error) ||
         output_blame(out, error)) &&
        input_render(NULL, in, 0, &pass, error) &&
        (encoder_stream_finish(&file->bytes, sink.stream, error) || output_blame(out, error));
    if (sink.failure.status)
        *error = sink.failure;
    file->width = line->output.width;
    file->height = line->output.height;
    curve_free(&sink.curve);
    encoder_stream_free(sink.stream);
    return ok;
}

const direct_writer strips_writer = {suits, plan, write_file};
