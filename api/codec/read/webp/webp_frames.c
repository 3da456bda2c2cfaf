#include "api/codec/read/webp/webp_frames.h"

#include <webp/decode.h>

#include "api/codec/chunks.h"
#include "api/codec/read/compositor.h"

#define FRAME_HEADER_BYTES 16

/* libwebp's rows of a lossy picture, at the greatest width. */
#define CODEC_BYTES (2 << 20)

/* What libwebp is given for a frame: the chunks inside its ANMF chunk, or all of a still. */
static byte_span coded_frame(byte_span file, size_t at)
{
    chunk piece = {.end = at};
    if (!at || !chunk_next_riff(&piece, file))
        return file;
    return (byte_span){piece.body.data + FRAME_HEADER_BYTES, piece.body.size - FRAME_HEADER_BYTES};
}

/* False if too little of the frame is there, or it is damaged. */
static bool describe_frame(canvas_frame *frame, byte_span file, size_t at)
{
    byte_span coded = coded_frame(file, at);
    WebPBitstreamFeatures found;
    if (WebPGetFeatures(coded.data, coded.size, &found) != VP8_STATUS_OK)
        return false;
    *frame = (canvas_frame){at, {0, 0, found.width, found.height}, .has_alpha = found.has_alpha};
    if (at) {
        uint32_t flags = span_little(file, at + 23, 1);
        frame->box.x = 2 * (int)span_little(file, at + 8, 3);
        frame->box.y = 2 * (int)span_little(file, at + 11, 3);
        frame->delay = (int)span_little(file, at + 20, 3);
        frame->disposal = flags & 1 ? DISPOSE_CLEAR : DISPOSE_KEEP;
        frame->blends = !(flags & 2);
    }
    return true;
}

static void read_metadata(decoder *dec, const chunk *piece)
{
    if (piece->type == CHUNK_TYPE("ANIM"))
        dec->header.plays = (int)span_little(piece->body, 4, 2);
    else if (piece->type == CHUNK_TYPE("ICCP") && !dec->profile.size)
        dec->profile = piece->body;
    const char *name = piece->type == CHUNK_TYPE("XMP ")   ? VIPS_META_XMP_NAME
                       : piece->type == CHUNK_TYPE("EXIF") ? VIPS_META_EXIF_NAME
                                                           : NULL;
    /* Only the first of each counts. */
    if (name && !(dec->metadata && vips_image_get_typeof(dec->metadata, name)))
        decoder_set_blob(dec, name, piece->body);
}

static bool open_frames(decoder *dec, api_error *error)
{
    frame_canvas *canvas = dec->state;
    byte_span file = dec->file;
    WebPBitstreamFeatures whole;
    if (WebPGetFeatures(file.data, file.size, &whole) != VP8_STATUS_OK)
        return decoder_fail_unreadable(dec, error);
    canvas_frame frame;
    if (!whole.has_animation && describe_frame(&frame, file, 0) &&
        !canvas_add(canvas, &frame, error))
        return false;
    for (chunk piece = {.end = RIFF_FIRST_CHUNK};
         chunk_next_riff(&piece, file) && piece.end <= file.size + 1;) {
        if (!whole.has_animation || piece.type != CHUNK_TYPE("ANMF")) {
            read_metadata(dec, &piece);
            continue;
        }
        if (piece.body.size < FRAME_HEADER_BYTES || !describe_frame(&frame, file, piece.start) ||
            frame.box.x + frame.box.width > whole.width ||
            frame.box.y + frame.box.height > whole.height)
            return decoder_fail_unreadable(dec, error);
        if (!canvas_add(canvas, &frame, error))
            return false;
    }
    if (dec->metadata)
        dec->header.orientation = vips_image_get_orientation(dec->metadata);
    /* A frame before it is laid on the canvas, and its lossless data or alpha as libwebp holds it.
     */
    dec->held_bytes = CODEC_BYTES + file.size + (size_t)10 * whole.width * whole.height;
    return canvas_describe(dec, canvas, (warp_shape){whole.width, whole.height, 3, 8}, error);
}

static warp_status decode_frame(WebPIDecoder *codec, byte_span coded, const decoder *dec)
{
    enum {
        STEP_BYTES = 256 << 10
    };
    VP8StatusCode code = VP8_STATUS_SUSPENDED;
    for (size_t fed = 0; code == VP8_STATUS_SUSPENDED && fed < coded.size;) {
        if (warp_exec_cancelled(dec->exec))
            return WARP_CANCELLED;
        fed = MIN(fed + STEP_BYTES, coded.size);
        code = WebPIUpdate(codec, coded.data, fed);
    }
    if (code == VP8_STATUS_OUT_OF_MEMORY)
        return WARP_NO_MEMORY;
    return code == VP8_STATUS_OK || (code == VP8_STATUS_SUSPENDED && dec->truncated)
               ? WARP_OK
               : WARP_SOURCE_FAILED;
}

static warp_status draw_frame(decoder *dec, const canvas_frame *frame)
{
    WebPIDecoder *codec = WebPINewRGB(MODE_RGBA, NULL, 0, 0);
    if (!codec)
        return WARP_NO_MEMORY;
    warp_status status = decode_frame(codec, coded_frame(dec->file, frame->at), dec);
    int rows = 0, width = 0, stride = 0;
    const uint8_t *pixels = WebPIDecGetRGB(codec, &rows, &width, NULL, &stride);
    for (int y = 0; status == WARP_OK && pixels && y < rows; y++)
        canvas_put(dec->state, frame, (canvas_run){pixels + (size_t)y * stride, 0, y, width, 1});
    WebPIDelete(codec);
    return status;
}

static bool start_frames(decoder *dec, int frame, api_error *error)
{
    return canvas_seek(dec->state, dec, frame, draw_frame, error);
}

static warp_status read_frames(decoder *dec, const warp_image *rows, int x, int y)
{
    return canvas_read(dec->state, rows, x, y, dec->exec);
}

static void close_frames(decoder *dec)
{
    canvas_free(dec->state);
}

const reader webp_frames_reader = {sizeof(frame_canvas), .open = open_frames, .start = start_frames,
                                   .read = read_frames, .close = close_frames};
