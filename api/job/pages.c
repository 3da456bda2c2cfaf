/* A document to a TIFF with all its pages. Each page is planned and made by itself, since pages
 * differ in size, and only one is in memory at a time. */
#include <string.h>

#include "api/job/direct.h"
#include "api/job/estimate.h"
#include "api/job/geometry_cache.h"
#include "api/job/parts.h"

/* Lets each page use the memory that the pages before it have given up. */
typedef struct page_budget {
    const job_context *job;
    double granted, asked;
} page_budget;

static bool reserve(void *opaque, size_t more_bytes)
{
    page_budget *budget = opaque;
    api_error refusal;
    budget->asked += (double)more_bytes;
    if (!context_reserve(budget->job, budget->asked, budget->granted, &refusal))
        return false;
    budget->granted = budget->asked > budget->granted ? budget->asked : budget->granted;
    return true;
}

static double page_bytes(const output *out, const input *in)
{
    return estimate_from_decoder(&out->line, in) +
           (double)encoder_stream_bytes(&out->encoder, out->line.output);
}

static bool plan(double *bytes, output *out, input *in, api_error *error)
{
    *bytes = page_bytes(out, in);
    return out->line.provisional || output_fit_format(out, out->line.output, error);
}

static bool add_picture(encoder_stream *stream, const output *out, const picture *pic,
                        job_context *context, api_error *error)
{
    double start = clock_ms();
    bool ok = encoder_stream_begin(stream, &out->encoder, picture_shape(pic), pic->palette_size > 0,
                                   error) &&
              encoder_stream_rows(stream, pic->frames, error);
    context->encode_ms += clock_ms() - start;
    return ok || output_blame(out, error);
}

static bool add_page(encoder_stream *stream, bundle_file *file, const output *whole,
                     const input *document, int page, page_budget *budget, api_error *error)
{
    /* A context of its own, so that what was detected on one page is not used for the next. */
    job_context context = {.request = document->context->request};
    context.request.reserve = reserve;
    context.request.reserve_opaque = budget;
    parts_attach(&context);
    budget->asked = 0;

    input in;
    output out = {0};
    rendering made = {0};
    bool ok = input_open_page(&in, &context, document, page, error) &&
              output_plan(&out, &in, whole->variant, false, error) &&
              context_reserve(&context, page_bytes(&out, &in) + (double)encoder_stream_size(stream),
                              0, error) &&
              pipeline_run(&made, &out.line, &in, NULL, error) &&
              output_prepare(&out, &made, &in, error) &&
              add_picture(stream, &out, &made.pic, &context, error);
    if (ok && page == 0) {
        file->width = made.pic.frames->width;
        file->height = made.pic.frames->height;
    }
    picture_free(&made.pic);
    pipeline_free(&out.line);
    input_close(&in);
    geometry_cache_clear(&context);
    document->context->warnings |= context.warnings;
    document->context->decode_ms += context.decode_ms;
    document->context->encode_ms += context.encode_ms;
    return ok;
}

static bool blame_page(int page, api_error *error)
{
    if (error->status >= 500)
        return false;
    api_error cause = *error;
    api_fail(error, cause.status, cause.code, "on page %d, counted from 0: %s", page, cause.detail);
    memcpy(error->pointer, cause.pointer, sizeof error->pointer);
    return false;
}

static bool write_file(bundle_file *file, output *out, input *in, api_error *error)
{
    page_budget budget = {in->context, .granted = page_bytes(out, in)};
    encoder_stream *stream = encoder_stream_create(error);
    bool ok = stream != NULL;
    for (int page = 0; ok && page < in->header->frames; page++)
        ok = add_page(stream, file, out, in, page, &budget, error) || blame_page(page, error);
    ok = ok && (encoder_stream_finish(&file->bytes, stream, error) || output_blame(out, error));
    encoder_stream_free(stream);
    return ok;
}

const direct_writer pages_writer = {output_has_pages, plan, write_file};
