/* JOB_TRANSFORM: make each output, encode it, and bundle the variants. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/job/kinds/methods.h"
#include "api/job/run/encoding.h"

typedef struct transform_state {
    input image;
    output_set outputs;
    /* For each output. */
    encoding encodings[SPEC_MAX_VARIANTS];
    double waiting[SPEC_MAX_VARIANTS]; /* as waiting_bytes planned it */
    bundle_file files[SPEC_MAX_VARIANTS];
} transform_state;

/* A variant's file waits for the others, and is then copied into the bundle. No format comes to
 * twice the raw pixels. */
static double waiting_bytes(const output *out)
{
    return out->name ? 2 * 2 * estimate_frames(out->pipe.output, out->pipe.params.frames) : 0;
}

/* A lone output's steps are over by then, and have freed all but their result. */
static double held_while_encoding(const output_set *set)
{
    const pipeline *pipe = &set->items[0].pipe;
    if (set->count > 1 || pipe->provisional || pipeline_find(pipe, STEP_DETECT))
        return set->peak_bytes;
    return input_decode_bytes(set->in, pipeline_shrink(pipe)) +
           estimate_frames(pipe->output, pipe->params.frames);
}

/* Of frames or pages that the output leaves out, unless the spec asks for that. */
static void warn_of_dropped(const output *out, const input *in)
{
    bool wants_still = in->header->animated && out->request.options.animate == TRISTATE_OFF;
    if (!wants_still && !out->has_pages)
        input_warn_dropped(in, out->pipe.params.frames);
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
        output *out = &set->items[i];
        encoding *way = &work->encodings[i];
        warn_of_dropped(out, set->in);
        if (!output_check_size(out, error) || !encoding_plan(way, out, set->count == 1, error))
            return false;
        out->is_direct = way->direct != NULL;
        most =
            fmax(most, way->direct ? way->bytes
                                   : fmax(set->peak_bytes, held_while_encoding(set) + way->bytes));
        waiting += work->waiting[i] = waiting_bytes(out);
    }
    *peak_bytes = most + waiting;
    context->seconds = outputs_seconds(set);
    return true;
}

static bool encode(void *opaque, int index, picture *pic, api_error *error)
{
    transform_state *work = opaque;
    output *out = &work->outputs.items[index];
    double pixels = pic ? (double)pic->frames->width * pic->frames->height * pic->frame_count : 0;
    return context_check_result(work->image.context, pixels, error) &&
           context_reserve(work->image.context, waiting_bytes(out), work->waiting[index], error) &&
           encoding_run(&work->files[index], &work->encodings[index], out, pic, error);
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
    if (!outputs_run(set, encode, work, error))
        return false;
    for (int i = 0; i < set->count; i++)
        if (set->items[i].is_direct && !encode(work, i, NULL, error))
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
