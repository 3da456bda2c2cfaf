#include "api/job/input/input.h"

#include <glib.h>
#include <math.h>
#include <stdlib.h>

#include "core/base/numbers.h"

/* Rows decoded at a time into a frame that is held: one row of JPEG blocks. */
#define HELD_STRIP_ROWS 16

/* Stands between a source and the core, to time the decoder and convert what it delivers. */
typedef struct timed_source {
    input *in;
    const warp_source *source;
    int missing_rows; /* at the end of pixels that are held */
    color_profile *convert;
    bool failed;
    api_error *error;
} timed_source;

int input_exif_orientation(const input *in)
{
    image_format format = in->header->format;
    return format == FORMAT_HEIC || format == FORMAT_AVIF || format == FORMAT_JXL
               ? 1
               : in->header->orientation;
}

bool input_picks_frame(const input *in)
{
    return json_is_number(json_object_get(in->options, "frames"));
}

/* Those that the spec sets. A drawing's own size says nothing of the work that it takes. */
static bool check_limits(const input *in, api_error *error)
{
    bool by_frame = in->frame_count > 1 && arg_has(in->options, "max_frame_pixels");
    const char *key = by_frame ? "max_frame_pixels" : "max_pixels";
    warp_shape shape = in->header->shape;
    double pixels = (double)shape.width * shape.height * (by_frame ? 1 : in->frame_count);
    double bytes = (double)decoder_origin(in->dec).file.size;
    if (arg_has(in->options, key) && pixels > arg_number(in->options, key) && !input_is_drawing(in))
        return api_fail(error, 413, "too_many_pixels",
                        "the image has %.0f pixels; the limit is %.0f (input.%s)", pixels,
                        arg_number(in->options, key), key);
    return !arg_has(in->options, "max_bytes") || bytes <= arg_number(in->options, "max_bytes") ||
           api_fail(error, 413, "too_large",
                    "the file has %.0f bytes; the limit is %.0f (input.max_bytes)", bytes,
                    arg_number(in->options, "max_bytes"));
}

/* Takes over the decoder, which is NULL after a failure. */
static bool adopt(input *in, job_context *context, decoder *dec, const json_t *options,
                  api_error *error)
{
    *in = (input){.context = context, .options = options, .dec = dec};
    if (!in->dec)
        return false;
    const image_header *header = in->header = decoder_header(in->dec);
    context->warnings |= header->warnings;
    bool picks_frame = input_picks_frame(in);
    in->first_frame = picks_frame ? arg_int(options, "frames") : 0;
    in->frame_count = header->animated && !picks_frame ? header->frames : 1;
    if (arg_has(options, "max_frames"))
        in->frame_count = (int)fmin(in->frame_count, arg_number(options, "max_frames"));
    bool keeps_stored = json_is_false(json_object_get(options, "auto_orient"));
    in->orientation = keeps_stored && input_exif_orientation(in) > 1 ? 1 : header->orientation;
    /* A frame of an animation is drawn over those before it. */
    int decoded = header->animated ? in->first_frame + 1 : 1;
    return context_check_pixels(context, "the image", header->shape, decoded, error) &&
           check_limits(in, error);
}

bool input_open(input *in, job_context *context, const api_part *part, const json_t *options,
                api_error *error)
{
    const job_request *request = &context->request;
    decoder_params params = {part->data, part->size, options, request->allowed,
                             .exec = request->exec};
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

gain_input *input_gain_map(input *photo, api_error *error)
{
    if (photo->gain)
        return photo->gain;
    gain_input *gain = calloc(1, sizeof *gain);
    /* The second key keeps it apart from the photo, and from other maps, in the frame store. */
    int page = input_picks_frame(photo) ? photo->first_frame : -1;
    if (!gain || !(gain->options = json_pack("{s:b, s:i}", "profile", false, "map_of", page))) {
        free(gain);
        api_fail_memory(error);
        return NULL;
    }
    decoder *dec = gain_map_open(&gain->map, photo->dec, gain->options);
    if (adopt(&gain->in, photo->context, dec, gain->options, &(api_error){0}))
        gain->in.store = photo->store;
    else
        input_close(&gain->in);
    return photo->gain = gain;
}

void input_warn_dropped(const input *in, int kept)
{
    if (kept < in->header->frames && !input_picks_frame(in))
        in->context->warnings |=
            WARNING_BIT(in->header->animated ? WARNING_FRAMES_DROPPED : WARNING_PAGES_DROPPED);
}

void input_close(input *in)
{
    input_release(in);
    decoder_free(in->dec);
    if (in->gain) {
        input_close(&in->gain->in);
        gain_map_clear(&in->gain->map);
        json_decref(in->gain->options);
        free(in->gain);
    }
    *in = (input){0};
}

static warp_status timed_read(void *opaque, const warp_image *rows, int x, int y)
{
    timed_source *link = opaque;
    const warp_source *source = link->source;
    if (source->image.data) {
        if (y + rows->height > source->image.height - link->missing_rows)
            return WARP_SOURCE_FAILED;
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
    link->failed = link->convert && !profile_to_srgb(link->convert, rows,
                                                     link->in->context->request.exec, link->error);
    return link->failed ? WARP_SOURCE_FAILED : WARP_OK;
}

bool input_render_from(const warp_image *dst, input *in, const warp_source *source,
                       const input_pass *pass, api_error *error)
{
    timed_source link = {.in = in, .source = source, .convert = pass->convert, .error = error};
    warp_source timed = *source;
    link.missing_rows = source == &in->held ? in->missing_rows : 0;
    if (!source->image.data || pass->convert || link.missing_rows) {
        timed.image.data = NULL;
        timed.read = timed_read;
        timed.opaque = &link;
    }
    if (pass->as_decoded)
        timed.shrink_x = timed.shrink_y = 1;
    const warp_exec *exec = in->context->request.exec;
    warp_status status = pass->sink ? warp_plan_render_strips(pass->plan, pass->sink, &timed, exec)
                                    : warp_plan_render(pass->plan, dst, &timed, exec);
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

/* Decodes the first frame into `held`. If the file is damaged part of the way down, the rows above
 * are kept, since a pass may need no others. */
static bool decode_held(input *in, double shrink, api_error *error)
{
    warp_source source;
    warp_image *image = &in->held.image;
    double start = clock_ms();
    bool ok = decoder_start(&source, in->dec, in->first_frame, shrink, error) &&
              api_check(error, warp_image_alloc(image, warp_image_shape(&source.image)));
    for (int y = 0; ok && y < image->height; y += HELD_STRIP_ROWS) {
        warp_box box = {0, y, image->width, min_int(HELD_STRIP_ROWS, image->height - y)};
        warp_image rows = warp_image_view(image, box);
        warp_status status = source.read(source.opaque, &rows, 0, y);
        if (status == WARP_SOURCE_FAILED) {
            in->missing_rows = image->height - y;
            break;
        }
        ok = api_check(error, status) && context_check_deadline(in->context, error);
    }
    in->context->decode_ms += clock_ms() - start;
    return ok;
}

/* Released with g_free. The keys of `input` change the pixels too. */
static char *store_key(const input *in, const warp_source *source)
{
    char *options = json_dumps(in->options, JSON_COMPACT | JSON_SORT_KEYS);
    char *key = options ? g_strdup_printf("%d %dx%d %a %s", in->first_frame, source->image.width,
                                          source->image.height, source->shrink_x, options)
                        : NULL;
    free(options);
    return key;
}

bool input_hold(input *in, double shrink, api_error *error)
{
    input_release(in);
    const job_frame_store *store = in->store;
    in->held = decoder_describe(in->dec, shrink);
    char *key = input_is_storable(in, shrink) ? store_key(in, &in->held) : NULL;
    if (key)
        in->held_in_store = store->find(store->opaque, key);
    bool ok = in->held_in_store || decode_held(in, shrink, error);
    /* Only drawing finds what is dropped, and a stored frame would come without the warning. */
    bool is_whole =
        !in->missing_rows && !(in->header->warnings & WARNING_BIT(WARNING_CONTENT_DROPPED));
    if (ok && key && !in->held_in_store && is_whole)
        in->held_in_store = store->keep(store->opaque, key, &in->held.image);
    if (in->held_in_store)
        in->held.image = *in->held_in_store;
    if (!ok)
        input_release(in);
    g_free(key);
    return ok;
}

void input_release(input *in)
{
    if (in->held_in_store)
        in->store->release(in->store->opaque, in->held_in_store);
    else
        warp_image_free(&in->held.image);
    in->held = (warp_source){0};
    in->held_in_store = NULL;
    in->missing_rows = 0;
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

double input_strips_bytes(const input *in, const warp_plan *plan, double shrink)
{
    uint8_t pixel = 0;
    warp_source source = decoder_describe(in->dec, shrink);
    source.read = timed_read;
    double streamed = (double)warp_plan_strips_bytes(plan, &source);
    source.image.data = &pixel;
    return input_decode_bytes(in, shrink) +
           fmax(streamed, (double)warp_plan_strips_bytes(plan, &source));
}

double input_decode_bytes(const input *in, double shrink)
{
    warp_source source = decoder_describe(in->dec, shrink);
    warp_shape shape = warp_image_shape(&source.image);
    return (double)decoder_scratch_bytes(in->dec, shrink) +
           (input_is_storable(in, shrink) ? (double)warp_shape_bytes(shape) : 0);
}
