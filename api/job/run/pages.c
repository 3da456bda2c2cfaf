/* A document to a TIFF with all its pages. Each page is planned and made by itself, since pages
 * differ in size, and only one is in memory at a time. */
#include <math.h>
#include <string.h>

#include "api/job/context.h"
#include "api/job/run/encoding.h"
#include "api/job/run/execute.h"
#include "api/job/run/parts.h"

typedef struct page_writer {
    output *whole;
    int quality;
    encoder stream;
    double asked;  /* of memory, by this page */
    double pixels; /* in the pages so far */
} page_writer;

/* Lets each page use the memory that the pages before it have given up. */
static bool reserve(void *opaque, size_t more_bytes)
{
    page_writer *pages = opaque;
    output *whole = pages->whole;
    api_error refusal;
    pages->asked += (double)more_bytes;
    if (!context_reserve(pipeline_context(&whole->pipe), pages->asked, whole->page_room, &refusal))
        return false;
    whole->page_room = fmax(whole->page_room, pages->asked);
    return true;
}

static double page_bytes(const output *out)
{
    encode_plan plan = output_encode_plan(out);
    return estimate_from_decoder(&out->pipe) + encoder_stream_bytes(&plan);
}

static bool check(double *bytes, const output *out, const encode_plan *plan, api_error *error)
{
    *bytes = page_bytes(out);
    return out->pipe.provisional || encoder_check(plan, error) || output_blame(out, error);
}

static bool add_picture(encoder *stream, const output *out, const picture *pic, int quality,
                        api_error *error)
{
    encode_plan plan = encoder_plan(&out->request, picture_format_of(pic));
    plan.quality = quality;
    double start = clock_ms();
    bool ok = encoder_check(&plan, error) && encoder_begin(stream, &plan, error) &&
              encoder_add_rows(stream, pic->frames, error);
    pipeline_context(&out->pipe)->encode_ms += clock_ms() - start;
    return ok || output_blame(out, error);
}

static bool count_page(page_writer *pages, const picture *pic, api_error *error)
{
    pages->pixels += (double)pic->frames->width * pic->frames->height;
    return context_check_result(pipeline_context(&pages->whole->pipe), pages->pixels, error);
}

static bool add_page(page_writer *pages, bundle_file *file, int page, api_error *error)
{
    const input *document = pages->whole->pipe.params.source.in;
    /* A context of its own, so that what was detected on one page is not used for the next. */
    job_context context = {.request = document->context->request};
    context.request.reserve = reserve;
    context.request.reserve_opaque = pages;
    parts_attach(&context);
    pages->asked = 0;

    input in;
    output out = {0};
    picture pic = {0};
    bool ok =
        input_open_page(&in, &context, document, page, error) &&
        output_plan(&out, &in, pages->whole->variant, false, error) &&
        output_check_size(&out, error) &&
        context_reserve(&context, page_bytes(&out) + (double)pages->stream.file.size, 0, error) &&
        pipeline_run(&pic, &out.pipe, error) && count_page(pages, &pic, error) &&
        add_picture(&pages->stream, &out, &pic, pages->quality, error);
    if (ok && page == 0) {
        file->width = pic.frames->width;
        file->height = pic.frames->height;
    }
    picture_free(&pic);
    pipeline_free(&out.pipe);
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

static bool write_file(bundle_file *file, output *out, const encode_plan *plan, api_error *error)
{
    page_writer pages = {out, .quality = plan->quality};
    out->page_room = fmax(out->page_room, page_bytes(out));
    bool ok = true;
    for (int page = 0; ok && page < plan->request.origin.header.frames; page++)
        ok = add_page(&pages, file, page, error) || blame_page(page, error);
    ok = ok && (encoder_finish(&file->bytes, &pages.stream, error) || output_blame(out, error));
    encoder_clear(&pages.stream);
    return ok;
}

const direct_method pages_method = {check, write_file};
