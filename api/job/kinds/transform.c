/* JOB_TRANSFORM: make each output, encode it, and bundle the variants. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/analysis/extras.h"
#include "api/job/kinds/methods.h"
#include "api/job/run/encoding.h"
#include "api/job/run/included.h"

typedef struct transform_state {
    input image;
    output_set outputs;
    /* For each output. */
    encoding encodings[SPEC_MAX_VARIANTS];
    double waiting[SPEC_MAX_VARIANTS]; /* as waiting_bytes planned it */
    bundle_file files[SPEC_MAX_VARIANTS];
    /* With an `include`. */
    unsigned included;
    json_t *descriptions;
    double describing_bytes;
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

static bool passes_through(const input *in)
{
    const json_t *spec = in->context->request.spec, *keys = json_object_get(spec, "output");
    const json_t *listed = json_object_get(in->options, "passthrough");
    const char *own = format_describe(in->header->format)->name;
    if (arg_has(spec, "variants") || (arg_has(keys, "format") && !arg_is(keys, "format", own)))
        return false;
    for (size_t i = 0; i < json_array_size(listed); i++)
        if (strcmp(json_string_value(json_array_get(listed, i)), own) == 0)
            return true;
    return false;
}

static bool copy_input(bundle_file *file, const input *in, api_error *error)
{
    const api_part *part = &in->context->request.image;
    warp_shape shape = in->header->shape;
    warp_stage upright = warp_stage_orient(shape.width, shape.height, in->header->orientation);
    *file = (bundle_file){
        NULL, in->header->format, upright.width, upright.height, {malloc(part->size), part->size}};
    return (file->bytes.data && memcpy(file->bytes.data, part->data, part->size)) ||
           api_fail_memory(error);
}

static bool plan(void *opaque, double *peak_bytes, job_context *context, api_error *error)
{
    transform_state *work = opaque;
    output_set *set = &work->outputs;
    if (!input_open_image(&work->image, context, error) ||
        !extras_read(&work->included, context->request.include, error))
        return false;
    if (passes_through(&work->image)) {
        if (work->included)
            return api_fail(error, 422, "invalid_argument",
                            "include needs the pixels, and input.passthrough skips decoding them");
        warp_shape shape = work->image.header->shape;
        *peak_bytes = (double)context->request.image.size;
        return context_check_result(context, (double)shape.width * shape.height, error);
    }
    if (!outputs_plan(set, &work->image, false, error))
        return false;
    double most = 0, gain = 0, waiting = 0;
    for (int i = 0; i < set->count; i++) {
        output *out = &set->items[i];
        encoding *way = &work->encodings[i];
        warn_of_dropped(out, set->in);
        bool is_only_use = set->count == 1 && !work->included;
        if (!output_check_size(out, error) || !encoding_plan(way, out, is_only_use, error))
            return false;
        out->is_direct = way->direct != NULL;
        most =
            fmax(most, way->direct ? way->bytes + (work->included ? set->peak_bytes : 0)
                                   : fmax(set->peak_bytes, held_while_encoding(set) + way->bytes));
        gain = fmax(gain, way->gain_bytes);
        waiting += work->waiting[i] = waiting_bytes(out);
    }
    *peak_bytes = most + gain + waiting;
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

static bool deliver(void *opaque, int index, picture *pic, api_error *error)
{
    transform_state *work = opaque;
    return (!work->included ||
            included_add_from_copy(json_array_get(work->descriptions, index), work->included, pic,
                                   &work->outputs.items[index], &work->describing_bytes, error)) &&
           (work->encodings[index].direct || encode(work, index, pic, error));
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
    work->descriptions = context->request.include ? json_array() : NULL;
    for (int i = 0; i < set->count; i++) {
        if (work->descriptions && json_array_append_new(work->descriptions, json_object()) != 0)
            return api_fail_memory(error);
        if (set->items[i].is_direct && !encode(work, i, NULL, error))
            return false;
        set->items[i].is_direct &= !work->included; /* so that its picture is made after all */
    }
    if (!set->count ? !copy_input(work->files, &work->image, error)
                    : !outputs_run(set, deliver, work, error))
        return false;
    if (!set->items[0].name)
        answer_image(result, work->files);
    else if (!(context->request.zip ? bundle_zip : bundle_multipart)(result, work->files,
                                                                     set->count, error))
        return false;
    return !context->request.include || included_append(&result->body, work->descriptions, error);
}

static void clear(void *opaque)
{
    transform_state *work = opaque;
    for (int i = 0; i < work->outputs.count; i++)
        free(work->files[i].bytes.data);
    json_decref(work->descriptions);
    outputs_free(&work->outputs);
    input_close(&work->image);
}

const job_methods transform_job = {sizeof(transform_state), plan, run, clear};
