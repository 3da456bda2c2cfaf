#include "api/codec/read/jxl/jxl_header.h"

#include <math.h>

#include "api/codec/read/heif/boxes.h"

#define MAX_FRAMES 100000

/* To reach a frame's header, libjxl sets up tables for each of its blocks. */
#define MAX_PIXELS (1 << 28)

/* A box may be compressed, and unpack to any size. */
#define MAX_BOX_BYTES (2 << 20)

static color_space space_of(const JxlColorEncoding *encoding)
{
    /* Its transfer functions have H.273's numbers. */
    color_space space = color_space_from_nclx(0, (int)encoding->transfer_function);
    if (encoding->transfer_function == JXL_TRANSFER_FUNCTION_GAMMA) {
        space.transfer = TRANSFER_GAMMA;
        space.gamma = 1 / encoding->gamma;
    }
    if (encoding->color_space != JXL_COLOR_SPACE_RGB)
        return space;
    for (int i = 0; i < 2; i++) {
        space.primaries.white[i] = encoding->white_point_xy[i];
        space.primaries.red[i] = encoding->primaries_red_xy[i];
        space.primaries.green[i] = encoding->primaries_green_xy[i];
        space.primaries.blue[i] = encoding->primaries_blue_xy[i];
    }
    return space;
}

/* A lossy file holds absolute colours (XYB), which libjxl can turn into a named space but not into
 * a profile's. Returns whether that is the case. */
static bool read_colors(decoder *dec, const jxl_stream *stream, const JxlBasicInfo *info)
{
    JxlColorEncoding encoding;
    if (jxl_stream_encoding(&encoding, stream)) {
        dec->space = space_of(&encoding);
        return false;
    }
    if (!info->uses_original_profile)
        return true;
    size_t size = 0;
    void *profile = jxl_stream_profile(stream, &size);
    decoder_set_profile(dec, profile, size);
    return false;
}

static bool read_shape(decoder *dec, const jxl_stream *stream, const JxlBasicInfo *info,
                       api_error *error)
{
    if ((uint64_t)info->xsize * info->ysize > MAX_PIXELS)
        return api_fail(error, 413, "too_many_pixels",
                        "the JPEG XL header gives more than %d pixels, which is too large whatever "
                        "--max-pixels allows",
                        MAX_PIXELS);
    for (size_t i = 0; i < info->num_extra_channels; i++) {
        JxlExtraChannelInfo channel = {0};
        stream->lib->JxlDecoderGetExtraChannelInfo(stream->codec, i, &channel);
        if (channel.type == JXL_CHANNEL_BLACK)
            return decoder_fail_feature(dec, "CMYK colours", error);
    }
    dec->header.orientation = (int)info->orientation;
    dec->header.bits = (int)info->bits_per_sample;
    return decoder_set_shape(dec, info->xsize, info->ysize,
                             (int)info->num_color_channels + (info->alpha_bits > 0),
                             info->bits_per_sample > 8 ? 16 : 8, error);
}

/* A frame of no length is a layer of the next. Returns how many there are, layers too. */
static int read_frames(decoder *dec, jxl_stream *stream, const JxlBasicInfo *info)
{
    const JxlAnimationHeader *animation = &info->animation;
    double tick = 1000.0 * animation->tps_denominator / MAX(animation->tps_numerator, 1), time = 0;
    GArray *delays = g_array_new(FALSE, FALSE, sizeof(int));
    JxlFrameHeader frame = {0};
    JxlDecoderStatus status = JXL_DEC_SUCCESS;
    int layers = 0;
    while (layers <= MAX_FRAMES && (status = jxl_stream_next(stream)) == JXL_DEC_FRAME) {
        stream->lib->JxlDecoderGetFrameHeader(stream->codec, &frame);
        layers++;
        if (!frame.duration && !frame.is_last)
            continue;
        /* Rounding the moments, not the delays, keeps the total length. */
        int delay = (int)fmin(round(time + frame.duration * tick) - round(time), 1e9);
        time += frame.duration * tick;
        g_array_append_val(delays, delay);
    }
    dec->truncated |= status == JXL_DEC_NEED_MORE_INPUT;
    /* The last frame whose header was found may be the one that is cut. */
    dec->header.frames = MAX((int)delays->len - (status == JXL_DEC_NEED_MORE_INPUT), 1);
    dec->header.animated = dec->header.frames > 1;
    dec->header.plays = (int)MIN(animation->num_loops, UINT16_MAX);
    dec->delays = (int *)(void *)g_array_free(delays, !dec->header.animated);
    return status == JXL_DEC_ERROR ? 0 : layers;
}

static void keep_box(decoder *dec, const char *type, byte_span body)
{
    /* EXIF comes after a number, which says how many more bytes to skip. */
    if (!memcmp(type, "Exif", 4))
        decoder_set_blob(dec, VIPS_META_EXIF_NAME, span_after(body, 4 + span_big(body, 0, 4)));
    else
        decoder_set_blob(dec, VIPS_META_XMP_NAME, body);
}

static void read_metadata(decoder *dec, jxl_stream *stream)
{
    const libjxl_functions *lib = stream->lib;
    jxl_stream_rewind(stream, JXL_DEC_BOX);
    lib->JxlDecoderSetDecompressBoxes(stream->codec, JXL_TRUE);
    uint8_t *buffer = g_malloc(MAX_BOX_BYTES);
    JxlBoxType type;
    bool wanted = false;
    for (int found = 0; found < 2;) {
        JxlDecoderStatus status = jxl_stream_next(stream);
        size_t size = MAX_BOX_BYTES - lib->JxlDecoderReleaseBoxBuffer(stream->codec);
        if (status == JXL_DEC_BOX_NEED_MORE_OUTPUT)
            dec->header.warnings |= WARNING_BIT(WARNING_METADATA_DROPPED);
        else if (wanted && status != JXL_DEC_ERROR)
            keep_box(dec, type, (byte_span){buffer, size});
        found += wanted;
        if (status != JXL_DEC_BOX)
            break;
        wanted = lib->JxlDecoderGetBoxType(stream->codec, type, JXL_TRUE) == JXL_DEC_SUCCESS &&
                 (!memcmp(type, "Exif", 4) || !memcmp(type, "xml ", 4));
        if (wanted)
            lib->JxlDecoderSetBoxBuffer(stream->codec, buffer, MAX_BOX_BYTES);
    }
    lib->JxlDecoderReset(stream->codec);
    g_free(buffer);
}

/* libjxl holds every channel as 32-bit numbers: up to four times for the frame in hand, and once
 * for each of the four frames that layers and animations keep for reference. It needs fewer copies
 * for 8-bit colour, which it writes straight to our buffer. The figures cover the measured peaks of
 * the costliest coding, lossy modular, which the header does not tell from the others. */
static size_t memory_bound(const decoder *dec, const JxlBasicInfo *info, int layers)
{
    warp_shape shape = dec->header.shape;
    bool is_direct = shape.depth == 8 && shape.channels >= 3 && !info->alpha_premultiplied;
    double in_hand = !is_direct ? 4 : info->num_extra_channels || layers > 1 ? 3 : 2.5;
    double copies = in_hand + MIN(layers - 1, 4);
    double samples = (shape.width + 64.0) * (shape.height + 64.0) * (3 + info->num_extra_channels);
    return (size_t)(24e6 + 3.0 * (double)dec->file.size + 4 * copies * samples) +
           warp_shape_bytes(shape);
}

bool jxl_read_header(decoder *dec, jxl_stream *stream, bool *wants_srgb, api_error *error)
{
    /* A bare codestream has no boxes. */
    bool has_boxes = !SPAN_HAS(dec->file, 0, "\xff\x0a");
    dec->truncated = has_boxes && boxes_are_cut(dec->file);
    jxl_stream_rewind(stream, JXL_DEC_COLOR_ENCODING | JXL_DEC_FRAME);
    stream->lib->JxlDecoderSetCoalescing(stream->codec, JXL_FALSE);
    JxlDecoderStatus status = jxl_stream_next(stream);
    if (status != JXL_DEC_COLOR_ENCODING)
        return jxl_fail(dec, status, error);
    JxlBasicInfo info;
    stream->lib->JxlDecoderGetBasicInfo(stream->codec, &info);
    if (!read_shape(dec, stream, &info, error))
        return false;
    *wants_srgb = read_colors(dec, stream, &info);
    /* A recompressed JPEG keeps its own colours too, and has the data to make it again. */
    dec->header.lossless =
        info.uses_original_profile && !(has_boxes && boxes_find(dec->file, "jbrd").size);
    int layers = read_frames(dec, stream, &info);
    if (layers > MAX_FRAMES)
        return decoder_fail_feature(dec, "more than " G_STRINGIFY(MAX_FRAMES) " frames", error);
    if (!layers)
        return jxl_fail(dec, JXL_DEC_ERROR, error);
    dec->held_bytes = memory_bound(dec, &info, layers);
    if (has_boxes)
        read_metadata(dec, stream);
    return true;
}
