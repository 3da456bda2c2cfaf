/* The formats that libvips decodes. Strips are pulled from its sequential loaders on the calling
 * thread, so nothing is decoded until it is asked for. */
#include <math.h>
#include <stdlib.h>

#include "api/codec/library.h"
#include "api/codec/read/mend.h"
#include "api/codec/read/samples.h"
#include "api/codec/read/survey.h"
#include "api/codec/vips_bridge.h"

/* libpng allocates and clears rows while it reads the header. */
#define MAX_PNG_WIDTH 1000000

#define SKIP_ROWS 16

typedef struct loader {
    GByteArray *mended;  /* stands in for a truncated file */
    VipsSource *source;  /* of the latest load */
    bool header_is_used; /* pixels have been pulled through the decoder's `metadata` */
    VipsImage *image;    /* `frames` of them from `first_frame` on, stacked */
    VipsRegion *region;
    int first_frame, frames;
    int frame_top, next_row; /* in `image` */
    bool ran_out;            /* of a truncated file's rows */
} loader;

static bool is_drawing(image_format format)
{
    return format == FORMAT_SVG || format == FORMAT_PDF;
}

static void set_options(VipsOperation *op, const decoder *dec, int page, int frames, double scale)
{
    image_format format = dec->header.format;
    /* These two make something of a truncated file, which has been refused already unless it is
     * allowed. No loader is to fail on warnings: phones write harmless ones. */
    bool lenient = format == FORMAT_GIF || (format == FORMAT_JPEG && dec->allow_truncated);
    g_object_set(op, "access", VIPS_ACCESS_SEQUENTIAL, "fail_on",
                 lenient ? VIPS_FAIL_ON_NONE : VIPS_FAIL_ON_TRUNCATED, NULL);
    /* Left alone, the HEIF loader picks the primary picture. */
    if (page >= 0 && g_object_class_find_property(G_OBJECT_GET_CLASS(op), "page"))
        g_object_set(op, "page", page, "n", frames, NULL);
    if (format == FORMAT_JPEG)
        g_object_set(op, "shrink", (int)lround(1 / scale), NULL);
    else if (scale != 1)
        g_object_set(op, "scale", scale, NULL);
}

/* Reads a header; NULL on failure. */
static VipsImage *load(const decoder *dec, int page, int frames, double scale)
{
    loader *state = dec->state;
    byte_span file =
        state->mended ? (byte_span){state->mended->data, state->mended->len} : dec->file;
    g_clear_object(&state->source);
    state->source = vips_source_new_from_memory(file.data, file.size);
    VipsOperation *op =
        state->source ? vips_operation_new(library_loader(dec->header.format)) : NULL;
    if (!op)
        return NULL;
    g_object_set(op, "source", state->source, NULL);
    set_options(op, dec, page, frames, scale);
    VipsImage *image = NULL;
    if (!vips_object_build(VIPS_OBJECT(op)))
        g_object_get(op, "out", &image, NULL);
    vips_object_unref_outputs(VIPS_OBJECT(op));
    g_object_unref(op);
    return image;
}

/* A bare JPEG XL stream shows that it is cut only by leaving its decoder wanting more. */
static void note_failure(decoder *dec)
{
    const loader *state = dec->state;
    if (dec->header.format == FORMAT_JXL && state->source)
        dec->truncated |= (size_t)vips_source_seek(state->source, 0, SEEK_CUR) >= dec->file.size;
}

static bool fail(decoder *dec, api_error *error)
{
    note_failure(dec);
    return warp_exec_cancelled(dec->exec) ? api_check(error, WARP_CANCELLED)
                                          : decoder_fail_unreadable(dec, error);
}

static bool load_header(decoder *dec, api_error *error)
{
    image_header *header = &dec->header;
    dec->metadata = load(dec, -1, 1, 1);
    if (!dec->metadata)
        return fail(dec, error);
    if (vips_image_get_typeof(dec->metadata, VIPS_META_N_PAGES))
        vips_image_get_int(dec->metadata, VIPS_META_N_PAGES, &header->frames);
    header->animated = header->frames > 1 && format_describe(header->format)->animates;
    if (dec->page < 0 || header->frames == 1 || header->animated)
        return true;
    if (!decoder_check_page(dec, error))
        return false;
    g_object_unref(dec->metadata);
    dec->metadata = load(dec, dec->page, 1, 1);
    return dec->metadata || fail(dec, error);
}

/* libvips gives a side that is beyond its range as 1, at any scale. */
static bool is_oversized_svg(const decoder *dec)
{
    const VipsImage *plain = dec->metadata;
    if (dec->header.format != FORMAT_SVG || MIN(plain->Xsize, plain->Ysize) > 1)
        return false;
    VipsImage *larger = load(dec, -1, 1, 4);
    bool stuck = larger && MIN(larger->Xsize, larger->Ysize) == 1;
    g_clear_object(&larger);
    return stuck;
}

static bool loader_open(decoder *dec, api_error *error)
{
    loader *state = dec->state;
    image_format format = dec->header.format;
    if (format == FORMAT_PNG && span_big(dec->file, 16, 4) > MAX_PNG_WIDTH)
        return decoder_fail_side(dec, MAX_PNG_WIDTH, error);
    if (format == FORMAT_PNG && span_big(dec->file, 20, 4) > WARP_MAX_SIDE)
        return decoder_fail_side(dec, WARP_MAX_SIDE, error);
    survey found = survey_file(format, dec->file, MAX(dec->page, 0));
    dec->truncated = found.truncated;
    dec->held_bytes = found.held_bytes;
    if (dec->truncated && !dec->allow_truncated)
        return decoder_fail_unreadable(dec, error);
    if (found.unusual_bits)
        return api_fail(
            error, 422, "unsupported_image",
            "the TIFF has samples of %d bits; save it with integers of 8 or 16 bits, or "
            "floats of 32",
            found.unusual_bits);
    if (dec->truncated && format == FORMAT_WEBP)
        state->mended = mend_webp(dec->file);
    if (!load_header(dec, error) ||
        !samples_describe(dec, dec->metadata, found.spare_samples, error))
        return false;
    if (is_oversized_svg(dec))
        return decoder_fail_side(dec, WARP_MAX_SIDE, error);
    if (dec->truncated && format == FORMAT_PNG)
        dec->held_bytes += 2 * warp_shape_bytes(dec->header.shape);
    else if (state->mended)
        dec->held_bytes += state->mended->len;
    /* libheif has already turned the picture, whatever its EXIF says. */
    if (format != FORMAT_AVIF && format != FORMAT_HEIC)
        dec->header.orientation = vips_image_get_orientation(dec->metadata);
    return true;
}

/* A drawing's own size need not be whole, so it can miss the size that was promised. */
static VipsImage *load_drawing(const decoder *dec, int page)
{
    reduction size = dec->size;
    VipsImage *drawn = load(dec, page, 1, size.scale), *fitted = NULL;
    if (drawn && (abs(drawn->Xsize - size.width) > 1 || abs(drawn->Ysize - size.height) > 1)) {
        double fit = MIN((double)size.width / drawn->Xsize, (double)size.height / drawn->Ysize);
        g_object_unref(drawn);
        drawn = load(dec, page, 1, size.scale * fit);
    }
    if (drawn)
        vips_embed(drawn, &fitted, 0, 0, size.width, size.height, "extend", VIPS_EXTEND_COPY, NULL);
    g_clear_object(&drawn);
    return fitted;
}

static VipsImage *load_pixels(const decoder *dec, int frame)
{
    loader *state = dec->state;
    if (dec->header.animated)
        return load(dec, frame, state->frames, 1);
    if (!state->header_is_used && !state->mended && dec->size.scale == 1) {
        state->header_is_used = true;
        return g_object_ref(dec->metadata);
    }
    return is_drawing(dec->header.format) ? load_drawing(dec, dec->page)
                                          : load(dec, dec->page, 1, dec->size.scale);
}

static void stop(loader *state)
{
    g_clear_object(&state->region);
    g_clear_object(&state->image);
}

static bool restart(decoder *dec, int frame)
{
    loader *state = dec->state;
    stop(state);
    if (dec->truncated && dec->header.format == FORMAT_PNG && !state->mended &&
        !(state->mended = mend_png(dec->file, dec->header.shape, dec->exec)))
        return false;
    /* Each frame is drawn over those before it, so an animation is loaded once for all of them. */
    int remaining = dec->header.animated ? dec->header.frames - frame : 1;
    state->frames = CLAMP(WARP_MAX_SIDE / dec->size.height - 1, 1, remaining);
    state->first_frame = frame;
    state->frame_top = state->next_row = 0;
    state->ran_out = false;
    state->image = load_pixels(dec, frame);
    return state->image && samples_convert(&state->image, dec) &&
           state->image->Xsize == dec->size.width &&
           state->image->Ysize == dec->size.height * state->frames &&
           (state->region = vips_region_new(state->image));
}

static bool loader_start(decoder *dec, int frame, api_error *error)
{
    loader *state = dec->state;
    int index = frame - state->first_frame;
    if (dec->header.animated && state->region && index >= 0 && index < state->frames &&
        index * dec->size.height >= state->next_row) {
        state->frame_top = index * dec->size.height;
        return true;
    }
    return restart(dec, frame) || fail(dec, error);
}

/* Left to skip by itself, libvips would keep all the rows that it skips. */
static warp_status skip_to(const decoder *dec, int row)
{
    loader *state = dec->state;
    for (; !is_drawing(dec->header.format) && state->next_row + SKIP_ROWS < row;
         state->next_row += SKIP_ROWS) {
        if (warp_exec_cancelled(dec->exec))
            return WARP_CANCELLED;
        if (vips_region_prepare(state->region, &(VipsRect){0, state->next_row, 1, SKIP_ROWS}))
            return WARP_SOURCE_FAILED;
    }
    return WARP_OK;
}

/* Of a truncated TIFF, as many rows as are there, then zeros. */
static warp_status read_remains(decoder *dec, const warp_image *rows, int x, int y)
{
    loader *state = dec->state;
    for (int i = 0; i < rows->height; i++) {
        warp_image row = warp_image_view(rows, (warp_box){0, i, rows->width, 1});
        warp_status status = state->ran_out ? WARP_SOURCE_FAILED : skip_to(dec, y + i);
        if (status == WARP_OK)
            status = bridge_pull_region(&row, state->region, x, y + i, dec->exec);
        state->ran_out = status == WARP_SOURCE_FAILED && y + i > 0 && !dec->failure.status;
        if (state->ran_out)
            memset(row.data, 0, warp_image_row_bytes(&row));
        else if (status != WARP_OK)
            return status;
        state->next_row = y + i + 1;
    }
    return WARP_OK;
}

static warp_status loader_read(decoder *dec, const warp_image *rows, int x, int y)
{
    loader *state = dec->state;
    if (dec->truncated && dec->header.format == FORMAT_TIFF)
        return read_remains(dec, rows, x, y);
    y += state->frame_top;
    warp_status status = skip_to(dec, y);
    if (status == WARP_OK)
        status = bridge_pull_region(rows, state->region, x, y, dec->exec);
    state->next_row = y + rows->height;
    if (status == WARP_SOURCE_FAILED)
        note_failure(dec);
    return status;
}

static void loader_close(decoder *dec)
{
    loader *state = dec->state;
    stop(state);
    g_clear_object(&dec->metadata);
    g_clear_object(&state->source);
    if (state->mended)
        g_byte_array_unref(state->mended);
}

const reader libvips_reader = {sizeof(loader), loader_open, loader_start, loader_read,
                               loader_close};
