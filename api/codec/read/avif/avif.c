#include "api/codec/read/avif/avif.h"

#include "api/args/arg.h"
#include "api/codec/read/avif/framing.h"
#include "api/codec/read/avif/rgb_strip.h"
#include "api/codec/read/avif/track.h"
#include "api/codec/read/heif/heif.h"
#include "api/codec/read/heif/rewrite.h"

/* libavif lists all the frames when it opens a file. */
#define MAX_FRAMES 100000

typedef struct avif_state {
    const libavif_functions *lib;
    avifDecoder *codec;
    uint8_t *corrected; /* stands in for the file, or NULL */
    bool is_video;      /* see avif_track_is_video */
    rgb_strip strip;
} avif_state;

/* The file as libavif is given it. */
static byte_span corrected_file(const decoder *dec)
{
    const avif_state *state = dec->state;
    return (byte_span){state->corrected ? state->corrected : dec->file.data, dec->file.size};
}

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
    /* Only lossless files have a reason to store RGB itself. */
    header->lossless = image->matrixCoefficients == AVIF_MATRIX_COEFFICIENTS_IDENTITY &&
                       image->yuvFormat == AVIF_PIXEL_FORMAT_YUV444;
    header->animated = codec->imageCount > 1;
    if (header->animated) {
        header->frames = codec->imageCount;
        dec->delays = g_new(int, header->frames);
        header->plays = avif_read_timing(dec->delays, header->frames, corrected_file(dec));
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
static void limit_memory(decoder *dec, const heif_items *items, const heif_item *picture)
{
    avifDecoder *codec = ((avif_state *)dec->state)->codec;
    double width = codec->image->width, height = codec->image->height, whole = width * height;
    double tiles = picture && !dec->header.animated ? picture->inputs : 0;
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
    double strip = rgb_strip_bytes(dec->header.shape.width);
    /* A grid has a decoder for each tile, and is put together in one more copy. */
    double frames = tiles > 0 ? tiles * each + whole * pixel_bytes : each;
    dec->held_bytes = (size_t)MIN(8e6 + 3.0 * (double)dec->file.size + frames + strip, 1e18);
}

/* Where a part of the file lies in the corrected copy, which is made on first use. */
static uint8_t *correct_at(decoder *dec, const uint8_t *part)
{
    avif_state *state = dec->state;
    if (!state->corrected)
        state->corrected = g_memdup2(dec->file.data, dec->file.size);
    return state->corrected + (part - dec->file.data);
}

/* Whether a track holds the animation's colours or its alpha. Early files name no kind of
 * auxiliary track (`auxi`), and mean alpha. */
static bool is_shown(byte_span track)
{
    enum {
        FORMATS_AT = FULL_BOX_BYTES + 4,
        VISUAL_FORMAT_BYTES = 78
    };
    byte_span formats = span_after(boxes_find_path(track, "mdia/minf/stbl/stsd"), FORMATS_AT);
    byte_span av1 = boxes_find(formats, "av01");
    byte_span kind = boxes_find(span_after(av1, VISUAL_FORMAT_BYTES), "auxi");
    return av1.size && !boxes_find_path(track, "tref/thmb").size &&
           (!kind.size || heif_names_alpha(kind));
}

/* libavif 0.11 refuses a track that has no size, such as sound, and takes any auxiliary one for
 * alpha. */
static void hide_other_tracks(decoder *dec)
{
    byte_span movie = boxes_find(dec->file, "moov");
    for (chunk box = {0}; chunk_next_box(&box, movie);) {
        if (box.type == CHUNK_TYPE("trak") && !is_shown(box.body))
            memcpy(correct_at(dec, movie.data + box.start + 4), (char[]){'f', 'r', 'e', 'e'}, 4);
    }
}

static bool parse(decoder *dec, const heif_items *items, const heif_item *picture, api_error *error)
{
    avif_state *state = dec->state;
    avifDecoder *codec = state->codec = state->lib->avifDecoderCreate();
    if (!codec)
        return api_fail_memory(error);
    /* Browsers show the files of early encoders, which leave out boxes that came later. */
    codec->strictFlags = AVIF_STRICT_DISABLED;
    codec->imageCountLimit = MAX_FRAMES;
    codec->imageDimensionLimit = 0;
    g_autofree uint8_t *boxes = heif_suit_libavif(items, picture);
    if (boxes)
        memcpy(correct_at(dec, items->boxes.data), boxes, items->boxes.size);
    hide_other_tracks(dec);
    avifResult result =
        state->lib->avifDecoderSetIOMemory(codec, corrected_file(dec).data, dec->file.size);
    if (result == AVIF_RESULT_OK)
        result = state->lib->avifDecoderParse(codec);
    return result == AVIF_RESULT_OK || fail(dec, result, error);
}

/* A still of 8 bits in one piece, with JPEG's kind of YCbCr in 4:4:4, and no alpha or crop. Its
 * primaries and curve must be sRGB's, since they may be given only inside the AV1 data. */
static bool is_plain(const avifDecoder *codec, const heif_item *picture)
{
    const avifImage *image = codec->image;
    return picture && !picture->inputs && !codec->alphaPresent && image->depth == 8 &&
           !(image->transformFlags & AVIF_TRANSFORM_CLAP) &&
           image->yuvFormat == AVIF_PIXEL_FORMAT_YUV444 && image->yuvRange == AVIF_RANGE_FULL &&
           image->matrixCoefficients == AVIF_MATRIX_COEFFICIENTS_BT601 &&
           image->colorPrimaries <= AVIF_COLOR_PRIMARIES_UNSPECIFIED &&
           (image->transferCharacteristics <= AVIF_TRANSFER_CHARACTERISTICS_UNSPECIFIED ||
            image->transferCharacteristics == AVIF_TRANSFER_CHARACTERISTICS_SRGB);
}

/* libavif 0.11 finds alpha that belongs to a grid, but not alpha that belongs to its tiles. */
static bool misses_alpha(const avifDecoder *codec, const heif_items *items,
                         const heif_item *picture)
{
    return picture && picture->inputs && !codec->alphaPresent &&
           heif_item_alpha(items, heif_item_tile(items, picture));
}

static bool open_items(decoder *dec, const heif_items *items, api_error *error)
{
    avif_state *state = dec->state;
    bool is_still = !boxes_find(dec->file, "moov").size;
    const heif_item *picture = heif_picture(items, is_still ? dec->page : -1);
    if (!(state->lib = libavif_load()))
        return reader_open(dec, &heif_reader, error);
    /* To libavif, overlays and other derived pictures look like damage. */
    if (!parse(dec, items, picture, error))
        return is_still && !strcmp(error->code, "damaged_image") &&
               reader_open(dec, &heif_reader, error);
    if (is_still && (is_plain(state->codec, picture) || misses_alpha(state->codec, items, picture)))
        return reader_open(dec, &heif_reader, error);
    dec->header.frames = MAX(heif_picture_count(items), 1);
    if (!describe(dec, error))
        return false;
    dec->space.peak_nits = heif_peak_nits(items, picture);
    state->is_video = dec->header.animated && avif_track_is_video(corrected_file(dec));
    limit_memory(dec, items, picture);
    return true;
}

static bool avif_open(decoder *dec, api_error *error)
{
    dec->truncated = boxes_are_cut(dec->file);
    if (dec->truncated)
        return decoder_fail_unreadable(dec, error);
    heif_items items;
    bool ok = heif_items_read_for(&items, dec->file, dec->item, arg_bool(dec->input, "thumbnail"))
                  ? open_items(dec, &items, error)
                  : decoder_fail_feature(dec, "too long a list of items or boxes", error);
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
    avifImage decoded = *codec->image;
    if (state->is_video)
        decoded.yuvRange = AVIF_RANGE_LIMITED;
    return api_check(error, rgb_strip_start(&state->strip, &decoded, shape));
}

static warp_status avif_read(decoder *dec, const warp_image *rows, int x, int y)
{
    avif_state *state = dec->state;
    warp_status status = rgb_strip_read(rows, &state->strip, x, y, dec->exec);
    if (status == WARP_SOURCE_FAILED) {
        char feature[64];
        snprintf(feature, sizeof feature, "YUV with the matrix coefficients %d",
                 (int)state->strip.frame.matrixCoefficients);
        decoder_fail_feature(dec, feature, &dec->failure);
    }
    return status;
}

static void avif_close(decoder *dec)
{
    avif_state *state = dec->state;
    if (state->codec)
        state->lib->avifDecoderDestroy(state->codec);
    rgb_strip_free(&state->strip);
    g_free(state->corrected);
}

const reader avif_reader = {.state_size = sizeof(avif_state),
                            .open = avif_open,
                            .start = avif_start,
                            .read = avif_read,
                            .close = avif_close};
