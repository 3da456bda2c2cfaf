/* Carries out a plan: gathers the metadata, stages the pixels, and hands both to the writer. */
#include "api/codec/encoder.h"

#include <glib.h>

#include "api/codec/write/common/vips_saver.h"
#include "core/base/numbers.h"

/* Browsers show a frame of up to 10 ms for 100 ms, in every format. */
#define LONGEST_IGNORED_DELAY 10
#define DEFAULT_DELAY 100
#define STRIP_PIXELS 65536

/* How many rows of that width are staged at a time. */
static int staging_strip_rows(int width)
{
    return max_int(STRIP_PIXELS / width, 1);
}

/* Lays a row over the background, which itself lies on white. */
static void flatten_row(const warp_image *dst, const warp_image *src, int y, warp_color color)
{
    uint32_t under[3], max = warp_image_max(src);
    const double parts[3] = {color.r, color.g, color.b};
    for (int c = 0; c < 3; c++)
        under[c] = (uint32_t)((255 + (parts[c] - 255) * color.a / 255) * max / 255 + 0.5);
    int colors = src->channels - 1, depth = src->depth;
    const uint8_t *in = warp_image_row(src, y);
    uint8_t *out = warp_image_row(dst, y);
    for (int x = 0; x < src->width; x++, in += warp_image_pixel_bytes(src)) {
        uint32_t alpha = warp_sample_get(in, colors, depth);
        for (int c = 0; c < warp_color_channels(dst->channels); c++) {
            uint32_t sum =
                warp_sample_get(in, c * (colors > 1), depth) * alpha + under[c] * (max - alpha);
            *out++ = depth == 8 ? (sum + 127) / 255 : (sum / 65535 + 128) / 257;
        }
    }
}

/* Points `rows` at a copy of themselves in sRGB, since the source must not change. */
static bool convert_profile(warp_image *rows, warp_image *scratch, const encode_plan *plan,
                            api_error *error)
{
    warp_shape shape = warp_image_shape(rows);
    shape.height = staging_strip_rows(shape.width);
    if (!scratch->data && !api_check(error, warp_image_alloc(scratch, shape)))
        return false;
    warp_image copy = warp_image_view(scratch, (warp_box){0, 0, rows->width, rows->height});
    warp_image_copy(&copy, rows);
    *rows = copy;
    return profile_to_srgb(plan->input.profile, rows, plan->request.exec, error);
}

/* Brings pixels to the colours, channels and depth that are written. */
static bool staging_convert(const warp_image *dst, const warp_image *src, warp_image *scratch,
                            const encode_plan *plan, api_error *error)
{
    bool flattens = warp_has_alpha(src->channels) && !warp_has_alpha(dst->channels);
    int step = staging_strip_rows(src->width);
    for (int top = 0; top < src->height; top += step) {
        if (warp_exec_cancelled(plan->request.exec))
            return api_check(error, WARP_CANCELLED);
        warp_box box = {0, top, src->width, min_int(step, src->height - top)};
        warp_image to = warp_image_view(dst, box), from = warp_image_view(src, box);
        if (plan->to_srgb && !convert_profile(&from, scratch, plan, error))
            return false;
        if (!flattens)
            warp_image_copy(&to, &from);
        for (int y = 0; flattens && y < box.height; y++)
            flatten_row(&to, &from, y, plan->request.background);
    }
    return true;
}

static bool needs_copy(const encode_plan *plan)
{
    return plan->quantize || plan->to_srgb || plan->shape.channels != plan->input.shape.channels ||
           plan->shape.depth != plan->input.shape.depth;
}

double encoder_bytes(const encode_plan *plan)
{
    /* Only a row writer has its room from the start; any other file is copied as it grows. */
    bool by_rows = plan->writer->rows && plan->frames == 1 && !plan->progressive;
    double frame = (by_rows ? 1 : 2) * plan->memory.file +
                   (needs_copy(plan) ? (double)warp_shape_bytes(plan->shape) : 0);
    return plan->memory.codec + frame * plan->frames;
}

double encoder_stream_bytes(const encode_plan *plan)
{
    return plan->memory.codec +
           (plan->memory.usual_file ? plan->memory.usual_file : plan->memory.file);
}

static void clear_page(encoder *enc)
{
    picture_free(&enc->staged);
    warp_image_free(&enc->scratch);
    metadata_clear(&enc->meta);
    g_clear_pointer(&enc->delays, g_free);
}

/* The staged copy, if the plan needs one, has room for that many rows of each frame. */
static bool start_page(encoder *enc, const encode_plan *plan, int rows, api_error *error)
{
    clear_page(enc);
    const image_origin *origin = &plan->request.origin;
    enc->plan = *plan;
    enc->delays = g_new(int, plan->frames);
    for (int i = 0; i < plan->frames; i++) {
        int delay = origin->delays && plan->frames > 1 ? origin->delays[i] : 0;
        enc->delays[i] = delay > LONGEST_IGNORED_DELAY ? delay : DEFAULT_DELAY;
    }
    enc->target =
        (write_target){&enc->file, &enc->plan, &enc->meta, enc->delays, origin->header.plays};
    if (plan->request.options.hdr == TRISTATE_ON && !plan->to_srgb &&
        !profile_convert_color(plan->input.profile, &enc->plan.request.background, error))
        return false;
    warp_shape staged = plan->shape;
    staged.height = min_int(staged.height, rows);
    return api_check(error, metadata_gather(&enc->meta, plan)) &&
           (!needs_copy(plan) || picture_alloc(&enc->staged, staged, plan->frames, error));
}

bool encoder_load(encoder *enc, const encode_plan *plan, const picture *pic, api_error *error)
{
    if (!start_page(enc, plan, plan->shape.height, error))
        return false;
    enc->shown = *pic;
    enc->shown.frame_count = plan->frames;
    for (int i = 0; i < enc->staged.frame_count; i++)
        if (!staging_convert(&enc->staged.frames[i], &pic->frames[i], &enc->scratch, &enc->plan,
                             error))
            return false;
    if (enc->staged.frames)
        enc->shown.frames = enc->staged.frames;
    return !plan->quantize ||
           writer_check(error, quantize_picture(&enc->shown, plan), plan->writer);
}

static bool take_file(api_bytes *bytes, encoder *enc, warp_status status, api_error *error)
{
    bool ok = writer_check(error, enc->file.failed ? WARP_NO_MEMORY : status, enc->plan.writer);
    *bytes = ok ? file_buffer_take(&enc->file) : (api_bytes){0};
    return ok;
}

bool encoder_write(api_bytes *bytes, encoder *enc, const encode_plan *plan, api_error *error)
{
    enc->plan = *plan;
    return take_file(bytes, enc, enc->plan.writer->write(&enc->target, &enc->shown), error);
}

bool encode_picture(api_bytes *bytes, const picture *pic, const encode_request *request,
                    api_error *error)
{
    encode_plan plan = encoder_plan(request, picture_format_of(pic));
    encoder enc = {0};
    bool ok = encoder_check(&plan, error) && encoder_load(&enc, &plan, pic, error) &&
              encoder_write(bytes, &enc, &plan, error);
    encoder_clear(&enc);
    return ok;
}

bool encoder_begin(encoder *enc, const encode_plan *plan, api_error *error)
{
    bool may_follow =
        plan->writer == enc->plan.writer && plan->writer->has_pages && !enc->sink.rows_left;
    if (!plan->writer->rows || plan->quantize || (enc->sink.state && !may_follow))
        return api_check(error, WARP_INVALID);
    return start_page(enc, plan, staging_strip_rows(plan->shape.width), error) &&
           writer_check(error, row_sink_begin(&enc->sink, &enc->target), plan->writer);
}

bool encoder_add_rows(encoder *enc, const warp_image *rows, api_error *error)
{
    const encode_plan *plan = &enc->plan;
    const warp_image *staged = enc->staged.frames;
    warp_shape shape = plan->input.shape;
    if (rows->width != shape.width || rows->channels != shape.channels ||
        rows->depth != shape.depth)
        return api_check(error, WARP_INVALID);
    if (!staged)
        return writer_check(error, row_sink_write(&enc->sink, rows), plan->writer);
    for (int top = 0; top < rows->height; top += staged->height) {
        int count = min_int(staged->height, rows->height - top);
        warp_image from = warp_image_view(rows, (warp_box){0, top, rows->width, count});
        warp_image to = warp_image_view(staged, (warp_box){0, 0, rows->width, count});
        if (!staging_convert(&to, &from, &enc->scratch, plan, error) ||
            !writer_check(error, row_sink_write(&enc->sink, &to), plan->writer))
            return false;
    }
    return true;
}

bool encoder_finish(api_bytes *bytes, encoder *enc, api_error *error)
{
    bool is_complete = enc->sink.state && !enc->sink.rows_left;
    row_sink_clear(&enc->sink);
    return take_file(bytes, enc, is_complete ? WARP_OK : WARP_INVALID, error);
}

void encoder_clear(encoder *enc)
{
    row_sink_clear(&enc->sink);
    clear_page(enc);
    file_buffer_clear(&enc->file);
}
