/* JOB_TRANSFORM: make each output, encode it, and bundle the variants. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/job/direct.h"
#include "api/job/estimate.h"
#include "api/job/methods.h"

typedef struct transform_state {
    input image;
    output_set outputs;
    /* For each output. */
    const direct_writer *direct[SPEC_MAX_VARIANTS]; /* NULL if it is rendered as a whole picture */
    double reserved[SPEC_MAX_VARIANTS];             /* for its encoder */
    bundle_file files[SPEC_MAX_VARIANTS];
} transform_state;

static const direct_writer *direct_writer_for(const output *out, const input *in)
{
    const direct_writer *const writers[] = {&lossless_writer, &pages_writer, &strips_writer};
    for (size_t i = 0; i < sizeof writers / sizeof(const direct_writer *); i++)
        if (writers[i]->suits(out, in))
            return writers[i];
    return NULL;
}

static double encoder_bytes(const output *out, warp_shape shape)
{
    return (double)encoder_scratch_bytes(&out->encoder, shape, out->line.params.frames);
}

/* A variant's file waits for the others, and is then copied into the bundle. No format comes to
 * twice the raw pixels. */
static double waiting_bytes(const output *out, warp_shape shape)
{
    return out->name ? 2 * 2 * estimate_frames(shape, out->line.params.frames) : 0;
}

/* A lone output's steps are over by then, and have freed all but their result. */
static double held_while_encoding(const output_set *set)
{
    const pipeline *line = &set->items[0].line;
    if (set->count > 1 || line->provisional || line->pending.detector)
        return set->peak_bytes;
    return input_decode_bytes(set->in, pipeline_shrink(line)) +
           estimate_frames(line->output, line->params.frames);
}

/* Bounds the memory for one output, beside the files that are finished. */
static bool plan_output(double *bytes, transform_state *work, int index, api_error *error)
{
    output_set *set = &work->outputs;
    output *out = &set->items[index];
    const direct_writer *direct = work->direct[index] = direct_writer_for(out, set->in);
    output_warn_dropped(out, set->in);
    out->is_separate = direct != NULL;
    if (direct)
        return direct->plan(bytes, out, set->in, error);
    if (!out->line.provisional && !output_fit_format(out, out->line.output, error))
        return false;
    double encoder = encoder_bytes(out, out->line.output);
    work->reserved[index] = encoder + waiting_bytes(out, out->line.output);
    *bytes = fmax(set->peak_bytes, held_while_encoding(set) + encoder);
    return true;
}

static bool plan(void *opaque, double *peak_bytes, job_context *context, api_error *error)
{
    transform_state *work = opaque;
    output_set *set = &work->outputs;
    if (!input_open_image(&work->image, context, error) ||
        !outputs_plan(set, &work->image, false, error))
        return false;
    double most = 0, waiting = 0;
    for (int i = 0; i < set->count; i++) {
        double bytes = 0;
        if (!plan_output(&bytes, work, i, error))
            return false;
        most = fmax(most, bytes);
        waiting += waiting_bytes(&set->items[i], set->items[i].line.output);
    }
    *peak_bytes = most + waiting;
    return true;
}

static bool encode(void *opaque, int index, rendering *made, api_error *error)
{
    transform_state *work = opaque;
    job_context *context = work->image.context;
    output *out = &work->outputs.items[index];
    warp_shape shape = picture_shape(&made->pic);
    if (!output_prepare(out, made, &work->image, error) ||
        !context_reserve(context, encoder_bytes(out, shape) + waiting_bytes(out, shape),
                         work->reserved[index], error))
        return false;
    bundle_file *file = &work->files[index];
    *file = (bundle_file){out->name, out->encoder.format, shape.width, shape.height, {0}};
    double start = clock_ms();
    bool ok = encoder_write(&file->bytes, &made->pic, &out->encoder, error);
    context->encode_ms += clock_ms() - start;
    return ok || output_blame(out, error);
}

static bool write_direct(transform_state *work, api_error *error)
{
    for (int i = 0; i < work->outputs.count; i++) {
        output *out = &work->outputs.items[i];
        if (!work->direct[i])
            continue;
        work->files[i] = (bundle_file){.name = out->name, .format = out->encoder.format};
        if (!work->direct[i]->write(&work->files[i], out, &work->image, error))
            return false;
    }
    return true;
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
    if (!outputs_run(set, encode, work, error) || !write_direct(work, error))
        return false;
    if (set->items[0].variant >= 0)
        return (context->request.zip ? bundle_zip : bundle_multipart)(result, work->files,
                                                                      set->count, error);
    answer_image(result, work->files);
    return true;
}

static void clear(void *opaque)
{
    transform_state *work = opaque;
    for (int i = 0; i < work->outputs.count; i++)
        free(work->files[i].bytes.data);
    outputs_free(&work->outputs);
    input_close(&work->image);
}

const job_methods transform_job = {sizeof(transform_state), plan, run, clear};
