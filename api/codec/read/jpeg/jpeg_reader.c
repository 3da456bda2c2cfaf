/* JPEG: the header and metadata from libvips, the rows from libjpeg. */
#include "api/codec/read/jpeg/scanlines.h"
#include "api/codec/read/loader.h"
#include "api/codec/read/samples.h"
#include "api/codec/vips_bridge.h"

/* The least shrinking that is left to the resampler. docs/formats.md has the aliasing of each. */
#define CLEAN_MARGIN 2.125
#define FAST_MARGIN 1.24

/* Of a file without an end marker that is checked before it is admitted. */
#define MAX_CHECKED_PIXELS 256e6

typedef struct jpeg_state {
    jpeg_layout layout;
    scanlines *rows;
    bool is_cmyk;
    VipsRegion *converted; /* of a CMYK file's rows as sRGB */
} jpeg_state;

static warp_status open_rows(decoder *dec, int factor)
{
    jpeg_state *state = dec->state;
    scanlines_free(state->rows);
    scanlines_params params = {dec->file, &state->layout, factor,
                               factor > 1 && dec->shrink_on_load == SHRINK_CLEAN, dec->exec};
    return scanlines_open(&state->rows, &params);
}

/* libjpeg fills the blocks after the end of the data with the middle level. */
static bool is_filler(const warp_image *pixel)
{
    for (int c = 0; c < pixel->channels; c++) {
        if (pixel->data[c] != 127 && pixel->data[c] != 128)
            return false;
    }
    return true;
}

/* Only decoding shows whether a scan is whole. At an eighth of the size that takes a few rows of
 * memory, and time in proportion to the file. The data may give out within the very last block, as
 * it does where a phone has not flushed its last bits. */
static warp_status check_only_scan(decoder *dec)
{
    enum {
        LAST_ROWS = 8 /* libjpeg may have decoded to the end when it gives any of these */
    };
    jpeg_state *state = dec->state;
    uint8_t samples[MAX_JPEG_COMPONENTS] = {0};
    int channels = state->is_cmyk ? 4 : dec->header.shape.channels;
    warp_image pixel = {samples, sizeof samples, 1, 1, channels, 8};
    reduction size = reduction_exact(dec->header.shape, 8);
    warp_status status = open_rows(dec, 8);
    for (int y = 0; status == WARP_OK && !dec->truncated && y < size.height; y++) {
        status = scanlines_read(state->rows, &pixel, size.width - 1, y);
        dec->truncated =
            scanlines_ran_out(state->rows) &&
            (y < size.height - LAST_ROWS || (y == size.height - 1 && is_filler(&pixel)));
    }
    g_clear_pointer(&state->rows, scanlines_free);
    return status;
}

/* Some phones write no end marker, so only missing pixels make a file truncated. Whether the last
 * of many scans is whole shows when it is decoded. */
static warp_status check_unterminated(decoder *dec)
{
    const jpeg_layout *layout = &((jpeg_state *)dec->state)->layout;
    warp_shape shape = dec->header.shape;
    dec->truncated = layout->arithmetic || (double)shape.width * shape.height > MAX_CHECKED_PIXELS;
    if (dec->truncated)
        return WARP_OK;
    if (!layout->many_scans)
        return check_only_scan(dec);
    jpeg_scan scan = {0};
    while (markers_next_scan(&scan, layout, dec->file))
        ;
    dec->truncated = !scan.is_last;
    return WARP_OK;
}

static bool open_jpeg(decoder *dec, api_error *error)
{
    jpeg_state *state = dec->state;
    const jpeg_layout *layout = &state->layout;
    state->layout = markers_probe(dec->file);
    if (layout->feature)
        return decoder_fail_feature(dec, layout->feature, error);
    if (span_big(layout->frame, 5, 1) == 2)
        return decoder_fail_feature(dec, "two colour components", error);
    dec->truncated = !layout->has_scan && !layout->has_end_marker;
    if (!layout->has_scan)
        return decoder_fail_unreadable(dec, error);
    if (!loader_open(dec, &(loader_params){.format = FORMAT_JPEG, .one_page = true}, error))
        return false;
    state->is_cmyk = dec->metadata->Bands == 4;
    if (!state->is_cmyk)
        color_space_from_exif(&dec->space, decoder_exif(dec));
    dec->header.dpi_is_assumed = !vips_image_get_typeof(dec->metadata, VIPS_META_RESOLUTION_UNIT);
    dec->header.quality = layout->quality;
    dec->header.subsample_x = layout->subsample_x;
    dec->header.subsample_y = layout->subsample_y;
    /* Metadata is held by libjpeg and by libvips, as it is and unpacked. */
    dec->held_bytes =
        3 * layout->header_bytes + (layout->many_scans ? layout->coefficient_bytes : 0);
    return layout->has_end_marker || decoder_check(dec, check_unterminated(dec), error);
}

static int generate_inks(VipsRegion *out, void *sequence G_GNUC_UNUSED, void *rows,
                         void *unused G_GNUC_UNUSED, gboolean *stop G_GNUC_UNUSED)
{
    const VipsRect *area = &out->valid;
    warp_image strip = {
        VIPS_REGION_ADDR_TOPLEFT(out), VIPS_REGION_LSKIP(out), area->width, area->height, 4, 8};
    return scanlines_read(rows, &strip, area->left, area->top) == WARP_OK ? 0 : -1;
}

/* Puts the rows of a CMYK file through libvips' colour transform. */
static bool start_converting(decoder *dec)
{
    jpeg_state *state = dec->state;
    VipsImage *image = vips_image_new();
    vips_image_init_fields(image, dec->size.width, dec->size.height, 4, VIPS_FORMAT_UCHAR,
                           VIPS_CODING_NONE, VIPS_INTERPRETATION_CMYK, 1, 1);
    byte_span profile = samples_profile(dec->metadata);
    if (profile.size)
        vips_image_set_blob_copy(image, VIPS_META_ICC_NAME, profile.data, profile.size);
    if (!vips_image_pipelinev(image, VIPS_DEMAND_STYLE_THINSTRIP, NULL) &&
        !vips_image_generate(image, NULL, generate_inks, NULL, state->rows, NULL) &&
        samples_convert(&image, dec))
        state->converted = vips_region_new(image);
    g_clear_object(&image);
    return state->converted;
}

static bool start_jpeg(decoder *dec, int frame G_GNUC_UNUSED, api_error *error)
{
    jpeg_state *state = dec->state;
    g_clear_object(&state->converted);
    if (!decoder_check(dec, open_rows(dec, (int)dec->size.shrink_x), error))
        return false;
    if (!state->layout.has_end_marker && scanlines_ran_out(state->rows)) {
        dec->truncated = true;
        dec->header.warnings |= WARNING_BIT(WARNING_TRUNCATED);
        if (!dec->allow_truncated)
            return decoder_fail_unreadable(dec, error);
    }
    return !state->is_cmyk || start_converting(dec) || decoder_fail_unreadable(dec, error);
}

static warp_status read_jpeg(decoder *dec, const warp_image *rows, int x, int y)
{
    jpeg_state *state = dec->state;
    return state->is_cmyk ? bridge_pull_region(rows, state->converted, x, y, dec->exec)
                          : scanlines_read(state->rows, rows, x, y);
}

static void close_jpeg(decoder *dec)
{
    jpeg_state *state = dec->state;
    g_clear_object(&state->converted);
    scanlines_free(state->rows);
    loader_close(dec);
}

static reduction reduce_jpeg(const decoder *dec, double shrink)
{
    double margin = dec->shrink_on_load == SHRINK_FAST ? FAST_MARGIN : CLEAN_MARGIN;
    double most = MIN(shrink / margin * (1 + 1e-9), reduction_limit(dec->header.shape));
    int factor = dec->shrink_on_load == SHRINK_NEVER ? 1 : 8;
    while (factor > 1 && factor > most)
        factor /= 2;
    return reduction_exact(dec->header.shape, factor);
}

/* libjpeg's tables, and its rows: up to four of blocks, with their neighbours and upsampled. */
static double scratch_of_jpeg(const decoder *dec, reduction size)
{
    const jpeg_state *state = dec->state;
    double own = 512e3 + 4 * 64.0 * (size.width + 32);
    return state->is_cmyk ? own + loader_scratch_bytes(dec, size) : own;
}

const reader jpeg_reader = {sizeof(jpeg_state), open_jpeg,   start_jpeg,     read_jpeg,
                            close_jpeg,         reduce_jpeg, scratch_of_jpeg};
