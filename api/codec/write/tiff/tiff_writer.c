/* TIFF in strips, one page after another. libvips wants all pages at once, and of one size. */
#include <stdio.h>
#include <stdlib.h>
#include <tiffio.h>

#include "api/codec/write/common/defaults.h"
#include "api/codec/write/common/row_sink.h"
#include "api/codec/write/metadata/exif_block.h"
#include "core/base/numbers.h"

#define STRIP_BYTES (512 << 10)
/* Strips of JPEG must end between blocks. */
#define JPEG_BLOCK_ROWS 16

typedef struct tiff_state {
    TIFF *tiff;
    file_buffer *file;
    size_t position;

    const index_layout *layout;
    const warp_exec *exec;
    bool inverted;    /* a set bit is black */
    int jpeg_quality; /* 0 for a lossless page */
    uint8_t *strip;
    size_t row_bytes;
    int strip_rows, row, height;
} tiff_state;

static tmsize_t on_read(thandle_t handle, void *bytes, tmsize_t wanted)
{
    tiff_state *state = handle;
    size_t left = state->position < state->file->size ? state->file->size - state->position : 0;
    size_t count = (size_t)wanted < left ? (size_t)wanted : left;
    if (count)
        memcpy(bytes, state->file->data + state->position, count);
    state->position += count;
    return (tmsize_t)count;
}

static tmsize_t on_write(thandle_t handle, void *bytes, tmsize_t count)
{
    tiff_state *state = handle;
    file_buffer *file = state->file;
    size_t end = state->position + count;
    if (!file_buffer_reserve(file, end > file->size ? end - file->size : 0))
        return -1;
    if (state->position > file->size)
        memset(file->data + file->size, 0, state->position - file->size);
    memcpy(file->data + state->position, bytes, count);
    file->size = end > file->size ? end : file->size;
    state->position = end;
    return count;
}

static toff_t on_size(thandle_t handle)
{
    return ((tiff_state *)handle)->file->size;
}

static toff_t on_seek(thandle_t handle, toff_t offset, int whence)
{
    tiff_state *state = handle;
    size_t base = whence == SEEK_END ? state->file->size : whence == SEEK_CUR ? state->position : 0;
    return state->position = base + offset;
}

static int on_close(thandle_t handle)
{
    (void)handle;
    return 0;
}

/* Fax coding wins on scanned pages and loses on dithered ones, so the input's choice is kept. */
static bool origin_is_fax(const encode_plan *plan)
{
    int compression = exif_block_short(plan->request.origin.file, TIFFTAG_COMPRESSION);
    return compression >= COMPRESSION_CCITTRLE && compression <= COMPRESSION_CCITTFAX4;
}

/* A page that JPEG cannot hold stays lossless, and so does a palette or a fax, which it would
 * enlarge. */
static bool suits_jpeg(warp_shape shape, const index_layout *layout)
{
    return !layout && shape.depth == 8 && !warp_has_alpha(shape.channels) &&
           shape.width <= jpeg_writer.max_side;
}

static int choose_strip_rows(const tiff_state *state, int height)
{
    int rows = (int)(STRIP_BYTES / state->row_bytes);
    if (state->jpeg_quality)
        rows = clamp_int(rows / JPEG_BLOCK_ROWS, 1, 1024) * JPEG_BLOCK_ROWS;
    return clamp_int(rows, 1, height);
}

static bool set_palette(TIFF *tiff, const color_table *table)
{
    uint16_t map[3][PICTURE_MAX_PALETTE] = {0};
    for (int i = 0; i < table->count; i++)
        for (int c = 0; c < 3; c++)
            map[c][i] = (table->colors[i] >> 8 * c & 255) * 257;
    return TIFFSetField(tiff, TIFFTAG_COLORMAP, map[0], map[1], map[2]);
}

static bool set_samples(const tiff_state *state, warp_shape shape)
{
    TIFF *tiff = state->tiff;
    const index_layout *layout = state->layout;
    bool has_palette = layout && !layout->grey;
    int channels = layout ? 1 : shape.channels;
    int photometric = has_palette           ? PHOTOMETRIC_PALETTE
                      : state->inverted     ? PHOTOMETRIC_MINISWHITE
                      : channels < 3        ? PHOTOMETRIC_MINISBLACK
                      : state->jpeg_quality ? PHOTOMETRIC_YCBCR
                                            : PHOTOMETRIC_RGB;
    return TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, shape.width) &&
           TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, shape.height) &&
           TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, channels) &&
           TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, layout ? layout->bits : shape.depth) &&
           TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG) &&
           TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, photometric) &&
           TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, state->strip_rows) &&
           (!has_palette || set_palette(tiff, layout->table)) &&
           (!warp_has_alpha(channels) ||
            TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &(uint16_t){EXTRASAMPLE_UNASSALPHA}));
}

static bool set_jpeg(TIFF *tiff, const encode_plan *plan)
{
    int step = plan_subsamples(plan) ? 2 : 1;
    return TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_JPEG) &&
           TIFFSetField(tiff, TIFFTAG_JPEGQUALITY, plan->quality) &&
           (plan->shape.channels == 1 ||
            (TIFFSetField(tiff, TIFFTAG_YCBCRSUBSAMPLING, step, step) &&
             TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB)));
}

static bool set_compression(const tiff_state *state, const encode_plan *plan)
{
    TIFF *tiff = state->tiff;
    int effort = plan->effort;
    if (state->jpeg_quality)
        return set_jpeg(tiff, plan);
    if (state->inverted || !effort)
        return TIFFSetField(tiff, TIFFTAG_COMPRESSION,
                            effort ? COMPRESSION_CCITTFAX4 : COMPRESSION_NONE);
    return TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE) &&
           TIFFSetField(tiff, TIFFTAG_ZIPQUALITY, min_int(effort + 2, 9)) &&
           (state->layout || TIFFSetField(tiff, TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL));
}

static bool set_blob(TIFF *tiff, uint32_t tag, const void *data, size_t size)
{
    return !size || TIFFSetField(tiff, tag, (uint32_t)size, data);
}

static bool set_metadata(TIFF *tiff, const encode_plan *plan, const metadata *meta)
{
    const char *author = meta->rights.texts[RIGHTS_AUTHOR];
    const char *notice = meta->rights.texts[RIGHTS_NOTICE];
    return TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH) &&
           TIFFSetField(tiff, TIFFTAG_XRESOLUTION, plan->dpi_x) &&
           TIFFSetField(tiff, TIFFTAG_YRESOLUTION, plan->dpi_y) &&
           TIFFSetField(tiff, TIFFTAG_ORIENTATION, plan->orientation) &&
           (!author || TIFFSetField(tiff, TIFFTAG_ARTIST, author)) &&
           (!notice || TIFFSetField(tiff, TIFFTAG_COPYRIGHT, notice)) &&
           set_blob(tiff, TIFFTAG_ICCPROFILE, plan->profile.data, plan->profile.size) &&
           set_blob(tiff, TIFFTAG_XMLPACKET, meta->xmp.data, meta->xmp.size) &&
           set_blob(tiff, TIFFTAG_RICHTIFFIPTC, meta->iptc.data, meta->iptc.size);
}

static warp_status status_of(const tiff_state *state, bool ok)
{
    return state->file->failed ? WARP_NO_MEMORY : ok ? WARP_OK : WARP_SOURCE_FAILED;
}

static warp_status begin(void *opaque, const write_target *target, const index_layout *layout)
{
    tiff_state *state = opaque;
    const encode_plan *plan = target->plan;
    warp_shape shape = plan->shape;
    state->file = target->file;
    state->layout = layout;
    state->exec = plan->request.exec;
    state->inverted = layout && layout->bits == 1 && origin_is_fax(plan);
    state->row_bytes = layout ? index_layout_row_bytes(layout, shape.width)
                              : warp_shape_bytes(shape) / shape.height;
    state->jpeg_quality = suits_jpeg(shape, layout) ? plan->quality : 0;
    state->strip_rows = choose_strip_rows(state, shape.height);
    state->row = 0;
    state->height = shape.height;
    free(state->strip);
    state->strip = malloc(state->row_bytes * state->strip_rows);
    if (!state->strip)
        return WARP_NO_MEMORY;
    if (!state->tiff)
        state->tiff =
            TIFFClientOpen("output", warp_shape_bytes(shape) > INT32_MAX ? "w8" : "w", state,
                           on_read, on_write, on_seek, on_close, on_size, NULL, NULL);
    return status_of(state, state->tiff && set_samples(state, shape) &&
                                set_compression(state, plan) &&
                                set_metadata(state->tiff, plan, target->meta));
}

static warp_status write_strip(tiff_state *state)
{
    if (warp_exec_cancelled(state->exec))
        return WARP_CANCELLED;
    int last = state->row - 1;
    size_t size = (last % state->strip_rows + 1) * state->row_bytes;
    for (size_t i = 0; state->inverted && i < size; i++)
        state->strip[i] = ~state->strip[i];
    return status_of(state, TIFFWriteEncodedStrip(state->tiff, last / state->strip_rows,
                                                  state->strip, (tmsize_t)size) >= 0);
}

static warp_status write_rows(void *opaque, const warp_image *rows)
{
    tiff_state *state = opaque;
    warp_status status = WARP_OK;
    for (int y = 0; status == WARP_OK && y < rows->height; y++) {
        uint8_t *out = state->strip + state->row % state->strip_rows * state->row_bytes;
        if (state->layout)
            index_layout_pack(out, state->layout, warp_image_row(rows, y), rows->width);
        else
            memcpy(out, warp_image_row(rows, y), state->row_bytes);
        if (++state->row % state->strip_rows == 0 || state->row == state->height)
            status = write_strip(state);
    }
    return status;
}

/* The file is complete after each page. */
static warp_status end(void *opaque)
{
    tiff_state *state = opaque;
    return status_of(state, TIFFWriteDirectory(state->tiff));
}

static void close_writer(void *opaque)
{
    tiff_state *state = opaque;
    if (state->tiff)
        TIFFClose(state->tiff);
    free(state->strip);
}

static void resolve(encode_plan *plan)
{
    const output_options *options = &plan->request.options;
    /* People choose TIFF for exact pixels, so only `lossless: false` gives JPEG compression. */
    if (options->lossless == TRISTATE_OFF)
        plan->quality =
            options->quality && !options->target ? options->quality : plan->writer->quality;
    plan_follow_palette(plan);
    /* Baseline TIFF has palettes of 4 and 8 bits only, and no alpha in them. */
    plan->least_palette_bits = 4;
    plan->opaque_palette = true;
}

const writer tiff_writer = {
    .format = FORMAT_TIFF,
    .max_side = WARP_MAX_SIDE,
    .has_alpha = true,
    .has_pages = true,
    .has_16_bits = true,
    .keeps_16_bits = true,
    .holds = HOLDS_PROFILE | HOLDS_XMP | HOLDS_IPTC | HOLDS_DPI | HOLDS_RIGHTS,
    .quality = 80,
    .effort = 4,
    .resolve = resolve,
    .rows = &(const row_writer){sizeof(tiff_state), begin, write_rows, end, close_writer},
    .write = write_by_rows,
};
