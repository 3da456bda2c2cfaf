/* PNG. libvips reads the header and the metadata. Rows are streamed by a direct path, which is
 * twice as fast; an animation is drawn on a canvas. Interlaced files are left to libvips,
 * if nothing but their end follows the pixels: it gives nothing for a file without an end, and
 * would unpack any text there without limit. */
#include <stdlib.h>

#include "api/codec/read/loader.h"
#include "api/codec/read/png/apng.h"
#include "api/codec/read/png/inflater.h"
#include "api/codec/read/png/packed_text.h"

/* libpng allocates and clears rows while it reads the header. */
#define MAX_PNG_WIDTH 1000000

/* The most that is unpacked of a file without an end, to check it before it is admitted. */
#define MAX_CHECKED_BYTES ((size_t)1 << 30)

typedef struct png_state {
    png_structure png;
    GByteArray *header; /* what libvips is shown in place of the file, or NULL */
    png_rows *rows;
    frame_canvas canvas; /* without frames if rows are streamed */
    bool by_libvips;
    int next_row;
    bool ran_out;
} png_state;

/* Without a chunk after the last picture's data, only unpacking shows whether it is all there. */
static warp_status check_unterminated(decoder *dec)
{
    const png_state *state = dec->state;
    int count = canvas_count(&state->canvas);
    canvas_frame last = {state->png.data_at,
                         .box = {0, 0, dec->header.shape.width, dec->header.shape.height}};
    if (count)
        last = g_array_index(state->canvas.frames, canvas_frame, count - 1);
    size_t needed = 0;
    png_pass pass;
    for (int i = 0; png_pass_at(&pass, &state->png, last.box, i); i++)
        needed += png_rows_coded_bytes(&state->png, pass.width) * pass.height;
    inflater *in = inflater_new(0);
    if (!in)
        return WARP_NO_MEMORY;
    inflater_start(in, dec->file, last.at);
    dec->truncated |= needed > MAX_CHECKED_BYTES || inflater_skip(in, needed, dec->exec) < needed;
    free(in);
    return warp_exec_cancelled(dec->exec) ? WARP_CANCELLED : WARP_OK;
}

static bool list_frames(decoder *dec, api_error *error)
{
    png_state *state = dec->state;
    frame_canvas *canvas = &state->canvas;
    warp_shape shape = dec->header.shape;
    if (state->png.frames && !apng_list_frames(canvas, dec, &state->png, error))
        return false;
    canvas_frame still = {state->png.data_at, .box = {0, 0, shape.width, shape.height}};
    if (!canvas_count(canvas) && state->png.interlaced) {
        state->by_libvips = state->png.is_tidy && !state->header;
        if (state->by_libvips)
            dec->held_bytes += warp_shape_bytes(shape) + sizeof(void *) * shape.height +
                               (size_t)loader_scratch_bytes(dec, reduction_none(shape));
        else if (!canvas_add(canvas, &still, error))
            return false;
    }
    dec->header.plays = state->png.plays;
    return !canvas_count(canvas) || canvas_describe(dec, canvas, shape, error);
}

static bool read_header(decoder *dec, api_error *error)
{
    png_state *state = dec->state;
    packed_profile profile = {0};
    if (!packed_text_limit(&state->header, &profile, dec, error))
        return false;
    loader_params params = {.format = FORMAT_PNG, .one_page = true};
    if (state->header)
        params.input.file = (byte_span){state->header->data, state->header->len};
    return loader_open(dec, &params, error) &&
           (dec->profile.size || !profile.size || packed_profile_use(dec, profile, error));
}

static bool open_png(decoder *dec, api_error *error)
{
    png_state *state = dec->state;
    const png_structure *png = &state->png;
    state->png = png_structure_of(dec->file);
    if (SPAN_HAS(dec->file, 12, "CgBI"))
        return decoder_fail_feature(dec, "Apple's private variant for apps (CgBI)", error);
    if (png->width > MAX_PNG_WIDTH || png->height > WARP_MAX_SIDE)
        return decoder_fail_side(dec, png->width > MAX_PNG_WIDTH ? MAX_PNG_WIDTH : WARP_MAX_SIDE,
                                 error);
    dec->truncated = !png->data_at && !png->has_end;
    if (!png->data_at || !SPAN_HAS(dec->file, 12, "IHDR"))
        return decoder_fail_unreadable(dec, error);
    /* The file's text is held by libpng and by libvips. */
    dec->held_bytes = 3 * png->data_at;
    if (!read_header(dec, error) || !list_frames(dec, error))
        return false;
    dec->header.lossless = true;
    dec->header.has_palette = png->type == PNG_TYPE_INDEXED;
    dec->header.bits = png->bits;
    dec->header.dpi_is_assumed = !SPAN_HAS(png->resolution, 8, "\1") &&
                                 !vips_image_get_typeof(dec->metadata, VIPS_META_RESOLUTION_UNIT);
    dec->space = png->space;
    if (png->has_code_points)
        decoder_set_profile(dec, NULL, 0);
    /* Beside ours, two rows in libpng and one on its way to the canvas. */
    dec->held_bytes += png_rows_memory(png) + 24 * png->width + (512 << 10);
    return png->data_ends || decoder_check(dec, check_unterminated(dec), error);
}

static warp_status draw_frame(decoder *dec, const canvas_frame *frame)
{
    png_state *state = dec->state;
    warp_status status = apng_draw(&state->canvas, frame, state->rows, &state->png, dec);
    return status == WARP_SOURCE_FAILED && dec->truncated ? WARP_OK : status;
}

static bool start_png(decoder *dec, int frame, api_error *error)
{
    png_state *state = dec->state;
    if (state->by_libvips)
        return loader_start(dec, frame, error);
    bool has_canvas = canvas_count(&state->canvas);
    warp_shape shape = dec->header.shape;
    if (has_canvas)
        shape.channels = warp_color_channels(shape.channels) + 1;
    if (!state->rows && !(state->rows = png_rows_new(&state->png, shape)))
        return api_fail_memory(error);
    if (has_canvas)
        return canvas_seek(&state->canvas, dec, frame, draw_frame, error);
    png_rows_start(state->rows, dec->file, state->png.data_at);
    png_rows_begin(state->rows, shape.width);
    state->next_row = 0;
    state->ran_out = false;
    return true;
}

static warp_status read_png(decoder *dec, const warp_image *rows, int x, int y)
{
    png_state *state = dec->state;
    if (state->by_libvips)
        return loader_read(dec, rows, x, y);
    if (canvas_count(&state->canvas))
        return canvas_read(&state->canvas, rows, x, y, dec->exec);
    for (; state->next_row < y + rows->height; state->next_row++) {
        if (state->next_row % 16 == 0 && warp_exec_cancelled(dec->exec))
            return WARP_CANCELLED;
        state->ran_out = state->ran_out || !png_rows_next(state->rows);
        if (state->ran_out && !dec->truncated)
            return WARP_SOURCE_FAILED;
        if (state->next_row < y)
            continue;
        uint8_t *out = warp_image_row(rows, state->next_row - y);
        if (state->ran_out)
            memset(out, 0, warp_image_row_bytes(rows));
        else
            png_rows_expand(out, state->rows, x, rows->width);
    }
    bool is_done = state->next_row == dec->header.shape.height && !dec->truncated;
    return is_done && png_rows_are_corrupt(state->rows) ? WARP_SOURCE_FAILED : WARP_OK;
}

static void close_png(decoder *dec)
{
    png_state *state = dec->state;
    loader_close(dec);
    png_rows_free(state->rows);
    canvas_free(&state->canvas);
    g_clear_pointer(&state->header, g_byte_array_unref);
}

const reader png_reader = {sizeof(png_state), .open = open_png, .start = start_png,
                           .read = read_png, .close = close_png};
