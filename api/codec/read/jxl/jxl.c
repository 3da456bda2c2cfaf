#include "api/codec/read/jxl/jxl.h"

#include "api/codec/read/jxl/jxl_header.h"

typedef struct jxl_state {
    jxl_stream stream;
    bool wants_srgb;
    int frames_done; /* `frame` holds the last of them */
    warp_image frame;
} jxl_state;

static bool jxl_open(decoder *dec, api_error *error)
{
    jxl_state *state = dec->state;
    return jxl_stream_open(&state->stream, dec, error) &&
           jxl_read_header(dec, &state->stream, &state->wants_srgb, error);
}

static void ask_for_srgb(const jxl_state *state)
{
    JxlColorEncoding srgb = {
        .color_space = state->frame.channels < 3 ? JXL_COLOR_SPACE_GRAY : JXL_COLOR_SPACE_RGB,
        .white_point = JXL_WHITE_POINT_D65,
        .primaries = JXL_PRIMARIES_SRGB,
        .transfer_function = JXL_TRANSFER_FUNCTION_SRGB,
        .rendering_intent = JXL_RENDERING_INTENT_PERCEPTUAL,
    };
    state->stream.lib->JxlDecoderSetPreferredColorProfile(state->stream.codec, &srgb);
}

static JxlDecoderStatus offer_frame(const jxl_state *state)
{
    const warp_image *frame = &state->frame;
    /* Rows are padded to a multiple of `align`. */
    JxlPixelFormat format = {.num_channels = frame->channels,
                             .data_type = frame->depth == 8 ? JXL_TYPE_UINT8 : JXL_TYPE_UINT16,
                             .endianness = JXL_NATIVE_ENDIAN,
                             .align = frame->stride};
    return state->stream.lib->JxlDecoderSetImageOutBuffer(state->stream.codec, &format, frame->data,
                                                          (size_t)frame->stride * frame->height);
}

static bool decode_next(decoder *dec, api_error *error)
{
    jxl_state *state = dec->state;
    jxl_stream *stream = &state->stream;
    if (!state->frames_done) {
        jxl_stream_rewind(stream, JXL_DEC_COLOR_ENCODING | JXL_DEC_FULL_IMAGE);
        stream->lib->JxlDecoderSetUnpremultiplyAlpha(stream->codec, JXL_TRUE);
    }
    for (JxlDecoderStatus status; (status = jxl_stream_next(stream)) != JXL_DEC_FULL_IMAGE;) {
        if (status == JXL_DEC_COLOR_ENCODING) {
            if (state->wants_srgb)
                ask_for_srgb(state);
        } else if (status != JXL_DEC_NEED_IMAGE_OUT_BUFFER ||
                   offer_frame(state) != JXL_DEC_SUCCESS) {
            state->frames_done = 0;
            return jxl_fail(dec, status, error);
        }
    }
    /* Frees libjxl's copies before the job needs the room. */
    if (++state->frames_done == dec->header.frames)
        jxl_stream_rewind(stream, 0);
    return true;
}

static bool jxl_start(decoder *dec, int frame, api_error *error)
{
    jxl_state *state = dec->state;
    if (!state->frame.data && !api_check(error, warp_image_alloc(&state->frame, dec->header.shape)))
        return false;
    if (state->frames_done > frame + 1)
        state->frames_done = 0;
    while (state->frames_done <= frame) {
        if (!decode_next(dec, error))
            return false;
    }
    return true;
}

static warp_status jxl_read(decoder *dec, const warp_image *rows, int x, int y)
{
    const jxl_state *state = dec->state;
    warp_image part = warp_image_view(&state->frame, (warp_box){x, y, rows->width, rows->height});
    warp_image_copy(rows, &part);
    return warp_exec_cancelled(dec->exec) ? WARP_CANCELLED : WARP_OK;
}

static void jxl_close(decoder *dec)
{
    jxl_state *state = dec->state;
    jxl_stream_close(&state->stream);
    warp_image_free(&state->frame);
}

const reader jxl_reader = {.state_size = sizeof(jxl_state),
                           .open = jxl_open,
                           .start = jxl_start,
                           .read = jxl_read,
                           .close = jxl_close};
