/* Strips are pulled from libvips' sequential loaders on the calling thread, so nothing is decoded
 * until it is asked for. */
#include "api/codec/read/loader.h"

#include <math.h>
#include <stdlib.h>

#include "api/codec/codec.h"
#include "api/codec/read/samples.h"
#include "api/codec/vips_bridge.h"

#define SKIP_ROWS 16

/* Codec tables, colour transforms and libvips' objects. */
#define FIXED_BYTES (4 << 20)

/* libvips' line cache, and the strips between the steps after it. */
#define CACHED_ROWS 256

typedef struct loader {
    loader_params params;
    bool header_is_used; /* the decoder's `metadata` cannot give the pixels (again) */
    VipsImage *image;    /* `frames` of them from `first_frame` on, stacked */
    VipsRegion *region;
    int first_frame, frames;
    int frame_top, next_row; /* in `image` */
    bool ran_out;            /* of a truncated file's rows */
} loader;

static bool has_option(VipsOperation *op, const char *name)
{
    return g_object_class_find_property(G_OBJECT_GET_CLASS(op), name);
}

static void set_options(VipsOperation *op, const decoder *dec, int page, int frames, double scale)
{
    const loader_params *params = &dec->loader->params;
    /* No loader is to fail on warnings: phones write harmless ones. */
    g_object_set(op, "access", VIPS_ACCESS_SEQUENTIAL, "fail_on",
                 params->lenient ? VIPS_FAIL_ON_NONE : VIPS_FAIL_ON_TRUNCATED, NULL);
    /* Left alone, the HEIF loader picks the primary picture. */
    if (page >= 0 && !params->one_page && has_option(op, "n"))
        g_object_set(op, "page", page, "n", frames, NULL);
    if (scale != 1)
        g_object_set(op, "scale", scale, NULL);
    /* From libvips 8.17 these two refuse large TIFFs and some iPhone photos. Our own limits on
     * pixels and memory stand in for theirs. */
    bool is_heif = params->format == FORMAT_HEIC || params->format == FORMAT_AVIF;
    if ((is_heif || params->format == FORMAT_TIFF) && has_option(op, "unlimited"))
        g_object_set(op, "unlimited", TRUE, NULL);
    if (params->configure)
        params->configure(op, dec);
}

/* Reads a header; NULL on failure. */
static VipsImage *load(const decoder *dec, int page, int frames, double scale)
{
    loader *state = dec->loader;
    if (state->params.make)
        return state->params.make(dec);
    VipsSource *source = patched_source(&state->params.input);
    VipsOperation *op = source ? vips_operation_new(library_loader(state->params.format)) : NULL;
    if (op)
        g_object_set(op, "source", source, NULL);
    g_clear_object(&source);
    if (!op)
        return NULL;
    set_options(op, dec, page, frames, scale);
    VipsImage *image = NULL;
    if (!vips_object_build(VIPS_OBJECT(op)))
        g_object_get(op, "out", &image, NULL);
    vips_object_unref_outputs(VIPS_OBJECT(op));
    g_object_unref(op);
    return image && state->params.correct ? state->params.correct(image, dec) : image;
}

static bool fail(decoder *dec, api_error *error)
{
    return warp_exec_cancelled(dec->exec) ? api_check(error, WARP_CANCELLED)
                                          : decoder_fail_unreadable(dec, error);
}

static bool load_header(decoder *dec, api_error *error)
{
    image_header *header = &dec->header;
    dec->metadata = load(dec, -1, 1, 1);
    if (!dec->metadata)
        return fail(dec, error);
    if (dec->loader->params.one_page)
        return true;
    if (vips_image_get_typeof(dec->metadata, VIPS_META_N_PAGES))
        vips_image_get_int(dec->metadata, VIPS_META_N_PAGES, &header->frames);
    header->animated =
        header->frames > 1 && (header->format == FORMAT_GIF || header->format == FORMAT_WEBP);
    if (dec->page < 0 || header->frames == 1 || header->animated)
        return true;
    if (!decoder_check_page(dec, error))
        return false;
    g_object_unref(dec->metadata);
    dec->metadata = load(dec, dec->page, 1, 1);
    return dec->metadata || fail(dec, error);
}

static void read_timing(decoder *dec)
{
    int *delays = NULL, count = 0;
    if (vips_image_get_typeof(dec->metadata, "delay") &&
        !vips_image_get_array_int(dec->metadata, "delay", &delays, &count) &&
        count >= dec->header.frames && !dec->delays)
        dec->delays = g_memdup2(delays, count * sizeof *delays);
    if (vips_image_get_typeof(dec->metadata, "loop"))
        vips_image_get_int(dec->metadata, "loop", &dec->header.plays);
}

bool loader_open(decoder *dec, const loader_params *params, api_error *error)
{
    if (dec->truncated && !dec->allow_truncated)
        return decoder_fail_unreadable(dec, error);
    loader *state = dec->loader = calloc(1, sizeof *state);
    if (!state)
        return api_fail_memory(error);
    state->params = *params;
    if (!params->input.file.data)
        state->params.input.file = dec->file;
    if (!params->format)
        state->params.format = dec->header.format;
    if (!load_header(dec, error) ||
        !samples_describe(dec, dec->metadata, params->spare_samples, error))
        return false;
    if (dec->header.animated)
        read_timing(dec);
    /* One pixel a millimetre is what libvips reports for a file that does not say. */
    if (dec->metadata->Xres != 1) {
        dec->header.dpi_x = dec->metadata->Xres * 25.4;
        dec->header.dpi_y = dec->metadata->Yres * 25.4;
    }
    dec->header.orientation = vips_image_get_orientation(dec->metadata);
    return true;
}

void loader_set_input(decoder *dec, const patched_file *input)
{
    dec->loader->params.input = *input;
    dec->loader->header_is_used = true;
}

double loader_scratch_bytes(const decoder *dec, reduction size)
{
    return FIXED_BYTES + (double)CACHED_ROWS * size.width * dec->loader_pixel_bytes;
}

/* A PDF's page need not be whole pixels, so it can miss the size that was promised. */
static VipsImage *load_page(const decoder *dec, int page)
{
    reduction size = dec->size;
    VipsImage *drawn = load(dec, page, 1, size.scale), *fitted = NULL;
    if (drawn)
        vips_embed(drawn, &fitted, 0, 0, size.width, size.height, "extend", VIPS_EXTEND_COPY, NULL);
    g_clear_object(&drawn);
    return fitted;
}

static VipsImage *load_pixels(const decoder *dec, int frame)
{
    loader *state = dec->loader;
    if (dec->header.animated)
        return load(dec, frame, state->frames, 1);
    if (!state->header_is_used && dec->size.scale == 1 && dec->size.width == dec->metadata->Xsize &&
        dec->size.height == dec->metadata->Ysize) {
        state->header_is_used = true;
        return g_object_ref(dec->metadata);
    }
    return dec->header.format == FORMAT_PDF ? load_page(dec, dec->page)
                                            : load(dec, dec->page, 1, dec->size.scale);
}

static void stop(loader *state)
{
    g_clear_object(&state->region);
    g_clear_object(&state->image);
}

static bool restart(decoder *dec, int frame)
{
    loader *state = dec->loader;
    stop(state);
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

bool loader_start(decoder *dec, int frame, api_error *error)
{
    loader *state = dec->loader;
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
    loader *state = dec->loader;
    for (; dec->header.format != FORMAT_PDF && state->next_row + SKIP_ROWS < row;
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
    loader *state = dec->loader;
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

warp_status loader_read(decoder *dec, const warp_image *rows, int x, int y)
{
    loader *state = dec->loader;
    if (dec->truncated && dec->header.format == FORMAT_TIFF)
        return read_remains(dec, rows, x, y);
    y += state->frame_top;
    warp_status status = skip_to(dec, y);
    if (status == WARP_OK)
        status = bridge_pull_region(rows, state->region, x, y, dec->exec);
    state->next_row = y + rows->height;
    return status;
}

void loader_close(decoder *dec)
{
    loader *state = dec->loader;
    if (!state)
        return;
    stop(state);
    g_clear_object(&dec->metadata);
    free(state);
    dec->loader = NULL;
}
