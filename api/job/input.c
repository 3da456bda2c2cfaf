#include "api/job/input.h"

#include <math.h>
#include <stdio.h>

/* Stands between a source and the core, to time the decoder and convert what it delivers. */
typedef struct relay {
    input *in;
    const warp_source *source;
    bool to_srgb;
    bool failed;
    api_error *error;
} relay;

bool input_open(input *in, op_assets *assets, const api_part *part, const json_t *options,
                api_error *error)
{
    const job_request *request = &assets->request;
    decoder_params params = {part->data, part->size, options, request->allowed, request->exec};
    *in = (input){.assets = assets, .options = options, .dec = decoder_open(&params, error)};
    if (!in->dec)
        return false;
    const image_header *header = in->header = decoder_header(in->dec);
    bool picks_frame = json_is_number(json_object_get(options, "frames"));
    in->first_frame = picks_frame ? arg_int(options, "frames") : 0;
    in->frame_count = header->animated && !picks_frame ? header->frames : 1;
    in->orientation =
        json_is_false(json_object_get(options, "auto_orient")) ? 1 : header->orientation;
    /* A frame of an animation is drawn over those before it. */
    int decoded = header->animated ? in->first_frame + 1 : 1;
    return assets_check_pixels(assets, "the image", header->shape, decoded, error);
}

void input_close(input *in)
{
    decoder_free(in->dec);
    *in = (input){0};
}

static warp_status relay_read(void *opaque, const warp_image *rows, int x, int y)
{
    relay *link = opaque;
    const warp_source *source = link->source;
    if (source->image.data) {
        warp_image part =
            warp_image_view(&source->image, (warp_box){x, y, rows->width, rows->height});
        warp_image_copy(rows, &part);
    } else {
        double start = clock_ms();
        warp_status status = source->read(source->opaque, rows, x, y);
        link->in->assets->decode_ms += clock_ms() - start;
        if (status != WARP_OK)
            return status;
    }
    link->failed = link->to_srgb && !decoder_to_srgb(link->in->dec, rows, link->error);
    return link->failed ? WARP_SOURCE_FAILED : WARP_OK;
}

bool input_render_from(const warp_image *dst, input *in, const warp_source *source,
                       const input_pass *pass, api_error *error)
{
    relay link = {.in = in, .source = source, .to_srgb = pass->to_srgb, .error = error};
    warp_source relayed = *source;
    if (!source->image.data || pass->to_srgb) {
        relayed.image.data = NULL;
        relayed.read = relay_read;
        relayed.opaque = &link;
    }
    if (pass->as_decoded)
        relayed.shrink_x = relayed.shrink_y = 1;
    warp_status status = warp_plan_render(pass->plan, dst, &relayed, in->assets->request.exec);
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
    in->assets->decode_ms += clock_ms() - start;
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
    char key[128];
    snprintf(key, sizeof key, "%d %d %dx%dx%dx%d %a %d", in->header->format, in->first_frame,
             shape.width, shape.height, shape.channels, shape.depth, source.shrink_x,
             arg_bool(in->options, "allow_truncated"));
    const warp_image *stored = store->find(store->opaque, key);
    warp_image decoded;
    if (!stored && decode_whole(&decoded, in, shape, shrink, error))
        stored = store->keep(store->opaque, key, &decoded);
    return stored;
}

bool input_preload(input *in, double shrink, api_error *error)
{
    const warp_image *stored = stored_frame(in, shrink, error);
    if (stored)
        in->store->release(in->store->opaque, stored);
    return stored != NULL;
}

bool input_render(const warp_image *dst, input *in, int frame, const input_pass *pass,
                  api_error *error)
{
    if (!input_is_storable(in, pass->shrink))
        return render_decoding(dst, in, frame, pass, error);
    const warp_image *stored = stored_frame(in, pass->shrink, error);
    if (!stored)
        return false;
    warp_source source = decoder_describe(in->dec, pass->shrink);
    source.image = *stored;
    bool ok = input_render_from(dst, in, &source, pass, error);
    in->store->release(in->store->opaque, stored);
    return ok;
}

double render_scratch_bytes(const warp_plan *plan, warp_source source)
{
    uint8_t pixel = 0;
    warp_source held = source, streamed = source;
    held.image.data = &pixel;
    streamed.image.data = NULL;
    streamed.read = relay_read;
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
