#include "api/codec/read/heif/heif.h"

#include "api/args/arg.h"
#include "api/codec/color/alpha.h"
#include "api/codec/read/heif/rewrite.h"
#include "api/codec/read/loader.h"

typedef struct heif_state {
    uint8_t *boxes;                   /* stand in for those of `meta`, or NULL */
    bool premultiplied, limited_grey; /* libheif undoes neither */
} heif_state;

/* What keeps a picture from being decoded, or NULL. */
static const char *missing_feature(const decoder *dec, const heif_items *items,
                                   const heif_item *picture)
{
    static const struct {
        const char *type, *feature;
    } codings[] = {
        {"vvc1", "VVC (H.266) coding"},
        {"avc1", "AVC (H.264) coding"},
        {"jpeg", "JPEG coding"},
        {"j2k1", "JPEG 2000 coding"},
        {"unci", "uncompressed samples"},
        {"lhv1", "layered HEVC coding"},
        {"tmap", "a tone map as its primary picture"},
    };
    if (!items->count && boxes_find(dec->file, "moov").size)
        return "a video track in place of a still picture";
    if (!items->count && boxes_find(dec->file, "mini").size)
        return "the minimised header (mini)";
    for (size_t i = 0; picture && i < G_N_ELEMENTS(codings); i++) {
        uint32_t type = CHUNK_TYPE(codings[i].type);
        if (picture->type == type || heif_item_tile(items, picture)->type == type)
            return codings[i].feature;
    }
    return NULL;
}

#define CHROMA_FORMAT_AT 16 /* in `hvcC` */
#define RANGE_AT 10         /* in `nclx` */

static bool is_grey(byte_span hevc_setup)
{
    return hevc_setup.size > CHROMA_FORMAT_AT && !(hevc_setup.data[CHROMA_FORMAT_AT] & 3);
}

/* Whether a track has several frames. libheif reads only the still picture beside it. */
static bool has_animation(byte_span file)
{
    byte_span movie = boxes_find(file, "moov");
    for (chunk track = {0}; chunk_next_box(&track, movie);) {
        byte_span handler = boxes_find_path(track.body, "mdia/hdlr");
        byte_span sizes = boxes_find_path(track.body, "mdia/minf/stbl/stsz");
        if ((SPAN_HAS(handler, 8, "pict") || SPAN_HAS(handler, 8, "vide")) &&
            span_big(sizes, FULL_BOX_BYTES + 4, 4) > 1)
            return true;
    }
    return false;
}

static bool open_picture(decoder *dec, const heif_items *items, api_error *error)
{
    heif_state *state = dec->state;
    const heif_item *picture = heif_picture(items, dec->page);
    const char *feature = dec->truncated ? NULL : missing_feature(dec, items, picture);
    if (feature)
        return decoder_fail_feature(dec, feature, error);
    loader_params params = {.input.file = dec->file};
    state->boxes = heif_simplify(items, picture);
    if (state->boxes)
        params.input.patches[0] =
            (patch){items->boxes.data - dec->file.data, {state->boxes, items->boxes.size}};
    if (!loader_open(dec, &params, error))
        return false;
    /* In a HEIF, the orientation in EXIF only repeats these. */
    byte_span mirror = heif_own_property(items, picture, "imir");
    dec->header.orientation =
        heif_orientation((int)span_big(heif_own_property(items, picture, "irot"), 0, 1),
                         mirror.size ? mirror.data[0] : -1);
    if (dec->page < 0 && has_animation(dec->file))
        dec->header.warnings |= WARNING_BIT(WARNING_FRAMES_DROPPED);
    state->premultiplied = picture && picture->premultiplied;
    /* libvips ignores colours that are named in place of a profile. */
    byte_span named = heif_property(items, picture, "colr", "nclx");
    if (!dec->profile.size)
        dec->space = color_space_from_nclx((int)span_big(named, 4, 2), (int)span_big(named, 6, 2));
    bool grey = is_grey(heif_property(items, picture, "hvcC", NULL));
    state->limited_grey = grey && named.size > RANGE_AT && !(named.data[RANGE_AT] & 0x80);
    /* libvips repeats grey in three channels, which a gain map is not to be written with. */
    if (grey && dec->item && dec->header.shape.channels == 3)
        dec->header.shape.channels = 1;
    dec->space.peak_nits = heif_peak_nits(items, picture);
    return true;
}

static bool heif_open(decoder *dec, api_error *error)
{
    dec->truncated = boxes_are_cut(dec->file);
    /* libheif copies the coded data. */
    dec->held_bytes = 3 * dec->file.size;
    heif_items items;
    bool ok = heif_items_read_for(&items, dec->file, dec->item, arg_bool(dec->input, "thumbnail"))
                  ? open_picture(dec, &items, error)
                  : decoder_fail_feature(dec, "too long a list of items or boxes", error);
    heif_items_free(&items);
    return ok;
}

/* Video's black is 16 and its white 235, in 8 bits. */
static void widen_range(const warp_image *rows)
{
    int64_t unit = 1 << (rows->depth - 8), top = warp_image_max(rows);
    for (int y = 0; y < rows->height; y++) {
        for (int x = 0; x < rows->width; x++) {
            uint8_t *pixel = warp_image_pixel(rows, x, y);
            int64_t level = warp_sample_get(pixel, 0, rows->depth) - 16 * unit;
            level = CLAMP((level * top + 109 * unit) / (219 * unit), 0, top);
            for (int c = 0; c < warp_color_channels(rows->channels); c++)
                warp_sample_set(pixel, c, rows->depth, (int)level);
        }
    }
}

static warp_status heif_read(decoder *dec, const warp_image *rows, int x, int y)
{
    const heif_state *state = dec->state;
    warp_status status = loader_read(dec, rows, x, y);
    if (status == WARP_OK && state->limited_grey)
        widen_range(rows);
    if (status == WARP_OK && state->premultiplied)
        alpha_unpremultiply(rows);
    return status;
}

static void heif_close(decoder *dec)
{
    heif_state *state = dec->state;
    loader_close(dec);
    g_free(state->boxes);
}

/* libheif holds the whole picture, as planes and again interleaved. */
static double heif_scratch_bytes(const decoder *dec, reduction size)
{
    return loader_scratch_bytes(dec, size) + 16e6 +
           5.0 * dec->loader_pixel_bytes * size.width * size.height;
}

const reader heif_reader = {.state_size = sizeof(heif_state),
                            .open = heif_open,
                            .start = loader_start,
                            .read = heif_read,
                            .close = heif_close,
                            .scratch_bytes = heif_scratch_bytes};
