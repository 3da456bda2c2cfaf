/* JOB_TRANSFORM: make each output, encode it, and bundle the variants. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/job/bundle.h"
#include "api/job/color_space.h"
#include "api/job/estimate.h"
#include "api/job/methods.h"
#include "api/job/outputs.h"

typedef struct transform_state {
    input image;
    output_set outputs;
} transform_state;

typedef struct encoding {
    transform_state *work;
    job_result *result;
    double reserved[SPEC_MAX_VARIANTS]; /* for each output's encoder */
    bundle_file files[SPEC_MAX_VARIANTS];
} encoding;

static double encoder_bytes(const output *out, warp_shape shape)
{
    return (double)encoder_scratch_bytes(&out->encoder, shape, out->line.params.frames);
}

/* A variant waits for the others, and is then copied. No format comes to twice the raw pixels. */
static double waiting_bytes(const output *out, warp_shape shape)
{
    return out->name ? 2 * 2 * estimate_frames(shape, out->line.params.frames) : 0;
}

static bool check_encodable(const output *out, warp_shape shape, api_error *error)
{
    return encoder_check(&out->encoder, shape, out->line.params.frames, error) ||
           output_blame(out, error);
}

/* A lone output's steps are over by then, and have freed all but their result. */
static double held_while_encoding(const output_set *set)
{
    const pipeline *line = &set->items[0].line;
    if (set->count > 1 || line->provisional)
        return set->peak_bytes;
    return input_decode_bytes(set->in, pipeline_shrink(line)) +
           estimate_frames(line->output, line->params.frames);
}

static bool plan(void *opaque, double *peak_bytes, job_context *context, api_error *error)
{
    transform_state *work = opaque;
    if (!input_open_image(&work->image, context, error))
        return false;
    output_set *set = &work->outputs;
    if (!outputs_plan(set, &work->image, false, error))
        return false;
    double encoder = 0, waiting = 0;
    for (const output *out = set->items; out < set->items + set->count; out++) {
        if (!out->line.provisional && !check_encodable(out, out->line.output, error))
            return false;
        input_warn_dropped(set->in, out->line.params.frames);
        encoder = fmax(encoder, encoder_bytes(out, out->line.output));
        waiting += waiting_bytes(out, out->line.output);
    }
    *peak_bytes = fmax(set->peak_bytes, held_while_encoding(set) + encoder + waiting);
    return true;
}

static bool flattens_onto_tint(const encoder_params *encoder, warp_shape shape)
{
    return warp_has_alpha(shape.channels) && !format_describe(encoder->format)->has_alpha &&
           !color_suits_any_profile(encoder->background);
}

static bool encode(void *opaque, int index, rendering *made, api_error *error)
{
    encoding *state = opaque;
    transform_state *work = state->work;
    output *out = &work->outputs.items[index];
    warp_shape shape = picture_shape(&made->pic);
    double needed = encoder_bytes(out, shape) + waiting_bytes(out, shape);
    if (!check_encodable(out, shape, error) ||
        !context_reserve(work->image.context, needed, state->reserved[index], error) ||
        (flattens_onto_tint(&out->encoder, shape) && !rendering_to_srgb(made, &work->image, error)))
        return false;
    out->encoder.in_origin_profile = made->in_profile;
    bundle_file *file = &state->files[index];
    *file = (bundle_file){out->name, out->encoder.format, shape.width, shape.height, {0}};
    double start = clock_ms();
    bool ok = encoder_write(&file->bytes, &made->pic, &out->encoder, error);
    state->result->encode_ms += clock_ms() - start;
    return ok || output_blame(out, error);
}

static void answer_image(job_result *result, bundle_file *file)
{
    snprintf(result->content_type, sizeof result->content_type, "%s",
             format_describe(file->format)->media_type);
    result->width = file->width;
    result->height = file->height;
    result->body = file->bytes;
    file->bytes = (api_bytes){0};
}

static bool run(job_result *result, void *opaque, job_context *context, api_error *error)
{
    transform_state *work = opaque;
    output_set *set = &work->outputs;
    encoding state = {.work = work, .result = result};
    for (int i = 0; i < set->count; i++) {
        const output *out = &set->items[i];
        state.reserved[i] =
            encoder_bytes(out, out->line.output) + waiting_bytes(out, out->line.output);
    }
    bool ok = outputs_run(set, encode, &state, error);
    if (ok && set->items[0].variant < 0)
        answer_image(result, state.files);
    else if (ok)
        ok = (context->request.zip ? bundle_zip : bundle_multipart)(result, state.files, set->count,
                                                                    error);
    for (int i = 0; i < set->count; i++)
        free(state.files[i].bytes.data);
    return ok;
}

static void clear(void *opaque)
{
    transform_state *work = opaque;
    outputs_free(&work->outputs);
    input_close(&work->image);
}

const job_methods transform_job = {sizeof(transform_state), plan, run, clear};
