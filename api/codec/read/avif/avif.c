#include "api/codec/read/avif/avif.h"

#include <stdlib.h>

#include "api/codec/dynamic/libavif.h"
#include "api/codec/read/avif/track.h"
#include "api/codec/read/avif/transform.h"
#include "api/codec/read/heif/heif.h"
#include "api/codec/read/heif/rewrite.h"

/* libavif lists all the frames when it opens a file. */
#define MAX_FRAMES 100000

/* A frame is held as YUV, and made RGB a strip at a time. Interpolating chroma needs the rows just
 * outside the strip. */
#define STRIP_ROWS 64
#define MARGIN_ROWS 2

typedef struct avif_state {
    const libavif_functions *lib;
    avifDecoder *codec;
    uint8_t *corrected; /* stands in for the file, or NULL */
    bool is_video;      /* see avif_track_is_video */
    warp_image strip;   /* RGB or RGBA, with its margins */
    int strip_top;      /* without the margin; -1 if the strip holds nothing */
} avif_state;

static bool fail(decoder *dec, avifResult result, api_error *error)
{
    const avif_state *state = dec->state;
    const char *reason = state->codec->diag.error;
    dec->truncated |= result == AVIF_RESULT_TRUNCATED_DATA;
    if (result == AVIF_RESULT_OUT_OF_MEMORY)
        return api_fail_memory(error);
    if (result == AVIF_RESULT_NO_CODEC_AVAILABLE)
        return decoder_fail_feature(dec, "AV1, for which the libavif installed here has no decoder",
                                    error);
    /* Only its text tells libavif's limits from damage. */
    if (strstr(reason, "imageCountLimit"))
        return decoder_fail_feature(dec, "more than " G_STRINGIFY(MAX_FRAMES) " frames", error);
    if (strstr(reason, "too large"))
        return api_fail(error, 413, "too_many_pixels",
                        "the AVIF header gives more than %d pixels, which is too large whatever "
                        "--max-pixels allows",
                        AVIF_DEFAULT_IMAGE_SIZE_LIMIT);
    return decoder_fail_unreadable(dec, error);
}

static bool describe(decoder *dec, api_error *error)
{
    const avifDecoder *codec = ((avif_state *)dec->state)->codec;
    const avifImage *image = codec->image;
    image_header *header = &dec->header;
    decoder_set_profile(dec, g_memdup2(image->icc.data, image->icc.size), image->icc.size);
    if (!image->icc.size)
        dec->space = color_space_from_nclx(image->colorPrimaries, image->transferCharacteristics);
    decoder_set_blob(dec, VIPS_META_EXIF_NAME, (byte_span){image->exif.data, image->exif.size});
    decoder_set_blob(dec, VIPS_META_XMP_NAME, (byte_span){image->xmp.data, image->xmp.size});
    header->orientation = avif_orientation(image);
    header->bits = (int)image->depth;
    header->animated = codec->imageCount > 1;
    if (header->animated) {
        header->frames = codec->imageCount;
        dec->delays = g_new(int, header->frames);
        header->plays = avif_read_timing(dec->delays, header->frames, dec->file);
    }
    /* Monochrome is delivered as RGB too, unless only grey suits its profile. */
    bool is_grey =
        image->yuvFormat == AVIF_PIXEL_FORMAT_YUV400 && SPAN_HAS(dec->profile, 16, "GRAY");
    uint32_t width, height;
    avif_cropped_size(&width, &height, image);
    return decoder_set_shape(dec, width, height, (is_grey ? 1 : 3) + !!codec->alphaPresent,
                             image->depth > 8 ? 16 : 8, error);
}

/* Sets a bound on memory, and holds the AV1 decoder to the size that the container gives. */
static void limit_memory(decoder *dec, const heif_items *items)
{
    avifDecoder *codec = ((avif_state *)dec->state)->codec;
    const heif_item *picture = dec->header.animated ? NULL : heif_picture(items, -1);
    double width = codec->image->width, height = codec->image->height, whole = width * height;
    double tiles = picture ? picture->inputs : 0;
    if (tiles > 0) {
        byte_span extent = heif_property(items, heif_item_tile(items, picture), "ispe", NULL);
        width = (double)span_big(extent, FULL_BOX_BYTES, 4);
        height = (double)span_big(extent, FULL_BOX_BYTES + 4, 4);
    }
    /* AV1 codes whole blocks of 128 pixels. */
    double coded = (width + 128) * (height + 128);
    codec->imageSizeLimit = (uint32_t)MIN(coded, AVIF_DEFAULT_IMAGE_SIZE_LIMIT);
    double pixel_bytes = (3 + !!codec->alphaPresent) * (codec->image->depth > 8 ? 2 : 1);
    /* A frame is decoded, and copied for film grain. A sequence keeps eight more for reference. */
    double copies = dec->header.animated ? 11 : 2;
    double each = 1.5e6 * (1 + !!codec->alphaPresent) + coded * (copies * pixel_bytes + 1);
    double strip = 2.0 * (STRIP_ROWS + 2 * MARGIN_ROWS) * codec->image->width * 8;
    /* A grid has a decoder for each tile, and is put together in one more copy. */
    double frames = tiles > 0 ? tiles * each + whole * pixel_bytes : each;
    dec->held_bytes = (size_t)MIN(8e6 + 3.0 * (double)dec->file.size + frames + strip, 1e18);
}

static bool open_codec(decoder *dec, const heif_items *items, api_error *error)
{
    avif_state *state = dec->state;
    avifDecoder *codec = state->codec = state->lib->avifDecoderCreate();
    if (!codec)
        return api_fail_memory(error);
    /* Browsers show the files of early encoders, which leave out boxes that came later. */
    codec->strictFlags = AVIF_STRICT_DISABLED;
    codec->imageCountLimit = MAX_FRAMES;
    codec->imageDimensionLimit = 0;
    uint8_t *boxes = heif_merge_tables(items);
    if (boxes) {
        state->corrected = g_memdup2(dec->file.data, dec->file.size);
        memcpy(state->corrected + (items->boxes.data - dec->file.data), boxes, items->boxes.size);
        g_free(boxes);
    }
    avifResult result = state->lib->avifDecoderSetIOMemory(
        codec, state->corrected ? state->corrected : dec->file.data, dec->file.size);
    if (result == AVIF_RESULT_OK)
        result = state->lib->avifDecoderParse(codec);
    if (result != AVIF_RESULT_OK)
        return fail(dec, result, error);
    dec->header.frames = MAX(heif_picture_count(items), 1);
    if (!describe(dec, error))
        return false;
    dec->space.peak_nits = heif_peak_nits(items, heif_picture(items, -1));
    state->is_video = dec->header.animated && avif_track_is_video(dec->file);
    limit_memory(dec, items);
    return true;
}

/* Full-range colour of 8 bits by JPEG's matrix, with nothing to do after decoding. */
static bool is_plain(const heif_items *items, const heif_item *picture)
{
    enum {
        DEEP_OR_GREY = 0x50,
        FULL_RANGE = 0x80
    };
    static const char *const steps[] = {"clap", "irot", "imir"};
    for (size_t i = 0; i < G_N_ELEMENTS(steps); i++) {
        if (heif_property(items, picture, steps[i], NULL).size)
            return false;
    }
    byte_span named = heif_property(items, picture, "colr", "nclx");
    return !picture->premultiplied && !picture->inputs && !heif_item_alpha(items, picture) &&
           !(span_big(heif_property(items, picture, "av1C", NULL), 2, 1) & DEEP_OR_GREY) &&
           span_big(named, 8, 2) == AVIF_MATRIX_COEFFICIENTS_BT601 &&
           span_big(named, 10, 1) & FULL_RANGE;
}

/* libavif reads only the primary picture of a collection, and no overlays or other derived ones. */
static bool suits_libavif(const decoder *dec, const heif_items *items)
{
    const heif_item *primary = heif_picture(items, -1), *wanted = heif_picture(items, dec->page);
    if (boxes_find(dec->file, "moov").size)
        return true;
    return primary && (!wanted || wanted == primary) && !is_plain(items, primary) &&
           (primary->type == CHUNK_TYPE("av01") || primary->type == CHUNK_TYPE("grid"));
}

static bool avif_open(decoder *dec, api_error *error)
{
    avif_state *state = dec->state;
    dec->truncated = boxes_are_cut(dec->file);
    if (dec->truncated)
        return decoder_fail_unreadable(dec, error);
    heif_items items;
    bool ok = heif_items_read(&items, dec->file) && suits_libavif(dec, &items) &&
                      (state->lib = libavif_load())
                  ? open_codec(dec, &items, error)
                  : reader_open(dec, &heif_reader, error);
    heif_items_free(&items);
    return ok;
}

static bool avif_start(decoder *dec, int frame, api_error *error)
{
    avif_state *state = dec->state;
    avifDecoder *codec = state->codec;
    warp_shape shape = dec->header.shape;
    int wanted = dec->header.animated ? frame : 0;
    /* One frame at a time, since a decoder cannot be interrupted. */
    while (codec->imageIndex != wanted) {
        if (warp_exec_cancelled(dec->exec))
            return api_check(error, WARP_CANCELLED);
        int next = codec->imageIndex < wanted ? codec->imageIndex + 1 : 0;
        avifResult result = state->lib->avifDecoderNthImage(codec, next);
        if (result != AVIF_RESULT_OK)
            return fail(dec, result, error);
    }
    if (codec->image->width < (uint32_t)shape.width ||
        codec->image->height < (uint32_t)shape.height)
        return decoder_fail_unreadable(dec, error);
    state->strip_top = -1;
    shape.height = STRIP_ROWS + 2 * MARGIN_ROWS;
    shape.channels = 3 + warp_has_alpha(shape.channels);
    return state->strip.data || api_check(error, warp_image_alloc(&state->strip, shape));
}

/* The same planes, from an even row on. */
static avifImage view_rows(const avifImage *image, int top, int width, int height)
{
    avifImage view = *image;
    view.width = width;
    view.height = height;
    for (int c = 0; c < AVIF_PLANE_COUNT_YUV; c++) {
        size_t row = c && image->yuvFormat == AVIF_PIXEL_FORMAT_YUV420 ? top / 2 : top;
        if (view.yuvPlanes[c])
            view.yuvPlanes[c] += row * view.yuvRowBytes[c];
    }
    if (view.alphaPlane)
        view.alphaPlane += (size_t)top * view.alphaRowBytes;
    /* Monochrome has no use for a matrix, yet libavif refuses some. */
    if (view.yuvFormat == AVIF_PIXEL_FORMAT_YUV400)
        view.matrixCoefficients = AVIF_MATRIX_COEFFICIENTS_BT601;
    return view;
}

static warp_status convert_strip(decoder *dec, int top)
{
    avif_state *state = dec->state;
    int first = MAX(top - MARGIN_ROWS, 0);
    int end = MIN(top + STRIP_ROWS + MARGIN_ROWS, dec->header.shape.height);
    avifImage view = view_rows(state->codec->image, first, state->strip.width, end - first);
    if (state->is_video)
        view.yuvRange = AVIF_RANGE_LIMITED;
    avifRGBImage rgb;
    state->lib->avifRGBImageSetDefaults(&rgb, &view);
    rgb.depth = state->strip.depth;
    rgb.format = state->strip.channels == 4 ? AVIF_RGB_FORMAT_RGBA : AVIF_RGB_FORMAT_RGB;
    rgb.pixels = warp_image_row(&state->strip, first - (top - MARGIN_ROWS));
    rgb.rowBytes = state->strip.stride;
    avifResult result = state->lib->avifImageYUVToRGB(&view, &rgb);
    state->strip_top = result == AVIF_RESULT_OK ? top : -1;
    if (result == AVIF_RESULT_OK || result == AVIF_RESULT_OUT_OF_MEMORY)
        return result == AVIF_RESULT_OK ? WARP_OK : WARP_NO_MEMORY;
    char feature[64];
    snprintf(feature, sizeof feature, "YUV with the matrix coefficients %d",
             (int)view.matrixCoefficients);
    decoder_fail_feature(dec, feature, &dec->failure);
    return WARP_SOURCE_FAILED;
}

static warp_status avif_read(decoder *dec, const warp_image *rows, int x, int y)
{
    const avif_state *state = dec->state;
    for (int i = 0; i < rows->height; i++) {
        int row = (y + i) % STRIP_ROWS, top = y + i - row;
        if (top != state->strip_top) {
            warp_status status =
                warp_exec_cancelled(dec->exec) ? WARP_CANCELLED : convert_strip(dec, top);
            if (status != WARP_OK)
                return status;
        }
        warp_image from =
            warp_image_view(&state->strip, (warp_box){x, MARGIN_ROWS + row, rows->width, 1});
        warp_image to = warp_image_view(rows, (warp_box){0, i, rows->width, 1});
        warp_image_copy(&to, &from);
    }
    return WARP_OK;
}

static void avif_close(decoder *dec)
{
    avif_state *state = dec->state;
    if (state->codec)
        state->lib->avifDecoderDestroy(state->codec);
    warp_image_free(&state->strip);
    g_free(state->corrected);
}

const reader avif_reader = {.state_size = sizeof(avif_state),
                            .open = avif_open,
                            .start = avif_start,
                            .read = avif_read,
                            .close = avif_close};
