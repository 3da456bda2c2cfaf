#include "api/codec/read/heif/heif.h"

#include "api/codec/color/alpha.h"
#include "api/codec/read/heif/rewrite.h"
#include "api/codec/read/loader.h"

typedef struct heif_state {
    uint8_t *boxes;     /* stand in for those of `meta`, or NULL */
    bool premultiplied; /* which libheif does not undo */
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

static bool open_picture(decoder *dec, const heif_items *items, api_error *error)
{
    heif_state *state = dec->state;
    const heif_item *picture = heif_picture(items, dec->page);
    const char *feature = dec->truncated ? NULL : missing_feature(dec, items, picture);
    if (feature)
        return decoder_fail_feature(dec, feature, error);
    loader_params params = {.input.file = dec->file};
    state->boxes = heif_simplify_references(items);
    if (state->boxes)
        params.input.patches[0] =
            (patch){items->boxes.data - dec->file.data, {state->boxes, items->boxes.size}};
    if (!loader_open(dec, &params, error))
        return false;
    /* libheif has already turned the picture, whatever its EXIF says. */
    dec->header.orientation = 1;
    state->premultiplied = picture && picture->premultiplied;
    /* libvips ignores colours that are named in place of a profile. */
    byte_span named = heif_property(items, picture, "colr", "nclx");
    if (!dec->profile.size)
        dec->space = color_space_from_nclx((int)span_big(named, 4, 2), (int)span_big(named, 6, 2));
    dec->space.peak_nits = heif_peak_nits(items, picture);
    return true;
}

static bool heif_open(decoder *dec, api_error *error)
{
    dec->truncated = boxes_are_cut(dec->file);
    /* libheif copies the coded data. */
    dec->held_bytes = 3 * dec->file.size;
    heif_items items;
    bool ok = heif_items_read(&items, dec->file)
                  ? open_picture(dec, &items, error)
                  : decoder_fail_feature(dec, "too long a list of items", error);
    heif_items_free(&items);
    return ok;
}

static warp_status heif_read(decoder *dec, const warp_image *rows, int x, int y)
{
    const heif_state *state = dec->state;
    warp_status status = loader_read(dec, rows, x, y);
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
