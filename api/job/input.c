#include "api/job/input.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Stands between a source and the core, to time the decoder and convert what it delivers. */
typedef struct timed_source {
    input *in;
    const warp_source *source;
    bool to_srgb;
    bool failed;
    api_error *error;
} timed_source;

/* Takes over the decoder, which is NULL after a failure. */
static bool adopt(input *in, job_context *context, decoder *dec, const json_t *options,
                  api_error *error)
{
    *in = (input){.context = context, .options = options, .dec = dec};
    if (!in->dec)
        return false;
    const image_header *header = in->header = decoder_header(in->dec);
    context->warnings |= header->warnings;
    bool picks_frame = json_is_number(json_object_get(options, "frames"));
    in->first_frame = picks_frame ? arg_int(options, "frames") : 0;
    in->frame_count = header->animated && !picks_frame ? header->frames : 1;
    in->orientation =
        json_is_false(json_object_get(options, "auto_orient")) ? 1 : header->orientation;
    /* A frame of an animation is drawn over those before it. */
    int decoded = header->animated ? in->first_frame + 1 : 1;
    return context_check_pixels(context, "the image", header->shape, decoded, error);
}

bool input_open(input *in, job_context *context, const api_part *part, const json_t *options,
                api_error *error)
{
    const job_request *request = &context->request;
    decoder_params params = {part->data, part->size, options, request->allowed, request->exec};
    return adopt(in, context, decoder_open(&params, error), options, error);
}

bool input_open_page(input *in, job_context *context, const input *document, int page,
                     api_error *error)
{
    bool ok =
        adopt(in, context, decoder_open_page(document->dec, page, error), document->options, error);
    in->first_frame = page;
    return ok;
}

bool input_open_image(input *in, job_context *context, api_error *error)
{
    const job_request *request = &context->request;
    if (!input_open(in, context, &request->image, json_object_get(request->spec, "input"), error))
        return false;
    in->store = request->frame_store;
    return true;
}

void input_warn_dropped(const input *in, int kept)
{
    if (kept < in->header->frames && !json_is_number(json_object_get(in->options, "frames")))
        in->context->warnings |=
            WARNING_BIT(in->header->animated ? WARNING_FRAMES_DROPPED : WARNING_PAGES_DROPPED);
}

void input_close(input *in)
{
    input_release(in);
    decoder_free(in->dec);
    *in = (input){0};
}

static warp_status timed_read(void *opaque, const warp_image *rows, int x, int y)
{
    timed_source *link = opaque;
    const warp_source *source = link->source;
    if (source->image.data) {
        warp_image part =
            warp_image_view(&source->image, (warp_box){x, y, rows->width, rows->height});
        warp_image_copy(rows, &part);
    } else {
        double start = clock_ms();
        warp_status status = source->read(source->opaque, rows, x, y);
        link->in->context->decode_ms += clock_ms() - start;
        if (status != WARP_OK)
            return status;
    }
    link->failed = link->to_srgb && !decoder_to_srgb(link->in->dec, rows, link->error);
    return link->failed ? WARP_SOURCE_FAILED : WARP_OK;
}

bool input_render_from(const warp_image *dst, input *in, const warp_source *source,
                       const input_pass *pass, api_error *error)
{
    timed_source link = {.in = in, .source = source, .to_srgb = pass->to_srgb, .error = error};
    warp_source timed = *source;
    if (!source->image.data || pass->to_srgb) {
        timed.image.data = NULL;
        timed.read = timed_read;
        timed.opaque = &link;
    }
    if (pass->as_decoded)
        timed.shrink_x = timed.shrink_y = 1;
    const warp_exec *exec = in->context->request.exec;
    warp_status status = warp_plan_render(pass->plan, dst, &timed, exec);
    in->context->warnings |= in->header->warnings;
    if (link.failed)
        return false;
    return status == WARP_SOURCE_FAILED ? decoder_failure(in->dec, error)
                                        : api_check(error, status);
}

static bool render_decoding(const warp_image *dst, input *in, int frame, const input_pass *pass,
                            api_error *error)
{
    warp_source source;
    double start = clock_ms();
    bool started = decoder_start(&source, in->dec, in->first_frame + frame, pass->shrink, error);
    in->context->decode_ms += clock_ms() - start;
    return started && input_render_from(dst, in, &source, pass, error);
}

/* The frames of an animation would only push each other out of the store. */
bool input_is_storable(const input *in, double shrink)
{
    warp_source source = decoder_describe(in->dec, shrink);
    return in->store && !in->header->animated &&
           warp_shape_bytes(warp_image_shape(&source.image)) <= in->store->largest_bytes;
}

static bool decode_whole(warp_image *image, input *in, warp_shape shape, double shrink,
                         api_error *error)
{
    warp_plan *copy = NULL;
    bool ok =
        api_check(error, warp_image_alloc(image, shape)) &&
        api_check(error, warp_plan_create(&copy, &(warp_plan_params){.input = shape}, NULL)) &&
        render_decoding(image, in, 0, &(input_pass){copy, shrink, .as_decoded = true}, error);
    warp_plan_free(copy);
    if (!ok)
        warp_image_free(image);
    return ok;
}

/* From the store, or into it. NULL on failure; otherwise release it. */
static const warp_image *stored_frame(input *in, double shrink, api_error *error)
{
    const job_frame_store *store = in->store;
    warp_source source = decoder_describe(in->dec, shrink);
    warp_shape shape = warp_image_shape(&source.image);
    /* The keys of `input` change the pixels too. */
    char *options = in->options ? json_dumps(in->options, JSON_COMPACT | JSON_SORT_KEYS) : NULL;
    if (in->options && !options) {
        api_fail_memory(error);
        return NULL;
    }
    char key[512];
    snprintf(key, sizeof key, "%d %dx%d %a %s", in->first_frame, shape.width, shape.height,
             source.shrink_x, options ? options : "");
    free(options);
    const warp_image *stored = store->find(store->opaque, key);
    warp_image decoded;
    if (!stored && decode_whole(&decoded, in, shape, shrink, error))
        stored = store->keep(store->opaque, key, &decoded);
    return stored;
}

bool input_hold(input *in, double shrink, api_error *error)
{
    input_release(in);
    warp_source source = decoder_describe(in->dec, shrink);
    if (input_is_storable(in, shrink)) {
        if (!(in->held_in_store = stored_frame(in, shrink, error)))
            return false;
        source.image = *in->held_in_store;
    } else if (!decode_whole(&source.image, in, warp_image_shape(&source.image), shrink, error)) {
        return false;
    }
    in->held = source;
    return true;
}

void input_release(input *in)
{
    if (in->held_in_store)
        in->store->release(in->store->opaque, in->held_in_store);
    else
        warp_image_free(&in->held.image);
    in->held = (warp_source){0};
    in->held_in_store = NULL;
    in->takes_finer = false;
}

double input_hold_bytes(const input *in, double shrink)
{
    warp_source source = decoder_describe(in->dec, shrink);
    return input_is_storable(in, shrink)
               ? 0
               : (double)warp_shape_bytes(warp_image_shape(&source.image));
}

static bool held_serves(const input *in, int frame, const input_pass *pass)
{
    const warp_image *held = &in->held.image;
    warp_image wanted = decoder_describe(in->dec, pass->shrink).image;
    if (!held->data || frame != 0 || held->width < wanted.width || held->height < wanted.height)
        return false;
    return (held->width == wanted.width && held->height == wanted.height) ||
           (in->takes_finer && !pass->as_decoded);
}

bool input_render(const warp_image *dst, input *in, int frame, const input_pass *pass,
                  api_error *error)
{
    if (held_serves(in, frame, pass))
        return input_render_from(dst, in, &in->held, pass, error);
    input_release(in);
    if (!input_is_storable(in, pass->shrink))
        return render_decoding(dst, in, frame, pass, error);
    bool ok =
        input_hold(in, pass->shrink, error) && input_render_from(dst, in, &in->held, pass, error);
    input_release(in);
    return ok;
}

double render_scratch_bytes(const warp_plan *plan, warp_source source)
{
    uint8_t pixel = 0;
    warp_source held = source, streamed = source;
    held.image.data = &pixel;
    streamed.image.data = NULL;
    streamed.read = timed_read;
    return fmax((double)warp_plan_scratch_bytes(plan, &held),
                (double)warp_plan_scratch_bytes(plan, &streamed));
}

double input_decode_bytes(const input *in, double shrink)
{
    warp_source source = decoder_describe(in->dec, shrink);
    warp_shape shape = warp_image_shape(&source.image);
    return (double)decoder_scratch_bytes(in->dec, shrink) +
           (input_is_storable(in, shrink) ? (double)warp_shape_bytes(shape) : 0);
}
