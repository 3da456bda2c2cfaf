/* JPEG, PNG, GIF, WebP, SVG and JPEG 2000, through libvips. */
#include <math.h>

#include "api/codec/chunks.h"
#include "api/codec/read/loader.h"
#include "api/codec/read/probe.h"
#include "api/codec/read/readers.h"
#include "api/codec/read/repair.h"

#define JPEG_MARGIN 1.24
#define WEBP_MARGIN 2.0

/* libpng allocates and clears rows while it reads the header. */
#define MAX_PNG_WIDTH 1000000

static bool web_open(decoder *dec, api_error *error)
{
    GByteArray **repaired = dec->state;
    image_header *header = &dec->header;
    image_format format = header->format;
    if (format == FORMAT_PNG && span_big(dec->file, 16, 4) > MAX_PNG_WIDTH)
        return decoder_fail_side(dec, MAX_PNG_WIDTH, error);
    if (format == FORMAT_PNG && span_big(dec->file, 20, 4) > WARP_MAX_SIDE)
        return decoder_fail_side(dec, WARP_MAX_SIDE, error);
    probe found = format == FORMAT_JP2 ? (probe){0} : probe_file(format, dec->file, 0);
    dec->truncated = found.truncated;
    dec->held_bytes = found.held_bytes;
    loader_params params = {.lenient = format == FORMAT_GIF ||
                                       (format == FORMAT_JPEG && dec->allow_truncated)};
    if (dec->truncated && dec->allow_truncated && format == FORMAT_WEBP &&
        (*repaired = repair_webp(dec->file))) {
        params.input.file = (byte_span){(*repaired)->data, (*repaired)->len};
        dec->held_bytes += (*repaired)->len;
    }
    if (!loader_open(dec, &params, error))
        return false;
    if (dec->truncated && format == FORMAT_PNG)
        dec->held_bytes += 2 * warp_shape_bytes(header->shape);
    header->lossless = format == FORMAT_PNG || format == FORMAT_GIF || format == FORMAT_SVG;
    header->has_palette =
        format == FORMAT_GIF || (format == FORMAT_PNG && SPAN_HAS(dec->file, 25, "\3"));
    if (format == FORMAT_PNG)
        header->bits = span_big(dec->file, 24, 1);
    for (chunk piece = {.end = RIFF_FIRST_CHUNK};
         format == FORMAT_WEBP && chunk_next_riff(&piece, dec->file);)
        header->lossless |= piece.type == CHUNK_TYPE("VP8L");
    return true;
}

static bool web_start(decoder *dec, int frame, api_error *error)
{
    GByteArray **repaired = dec->state;
    if (dec->truncated && dec->header.format == FORMAT_PNG && !*repaired) {
        if (!(*repaired = repair_png(dec->file, dec->header.shape, dec->exec)))
            return decoder_fail_unreadable(dec, error);
        loader_set_input(dec, &(patched_file){.file = {(*repaired)->data, (*repaired)->len}});
    }
    return loader_start(dec, frame, error);
}

static void web_close(decoder *dec)
{
    GByteArray **repaired = dec->state;
    loader_close(dec);
    if (*repaired)
        g_byte_array_unref(*repaired);
}

static reduction web_reduce(const decoder *dec, double shrink)
{
    const image_header *header = &dec->header;
    warp_shape full = header->shape;
    bool may_reduce = dec->shrink_on_load != SHRINK_NEVER;
    for (int factor = 8; header->format == FORMAT_JPEG && factor > 1; factor /= 2) {
        if (may_reduce && factor <= reduction_limit(full) && factor * JPEG_MARGIN <= shrink)
            return reduction_exact(full, factor);
    }
    if (header->format == FORMAT_WEBP && may_reduce && !header->animated &&
        !warp_has_alpha(full.channels) && shrink > 1.5 * WEBP_MARGIN)
        return reduction_fitted(full, MIN(shrink / WEBP_MARGIN, reduction_limit(full)));
    if (header->format == FORMAT_SVG)
        return reduction_fitted(full, reduction_for_drawing(full, shrink));
    return reduction_none(full);
}

static double web_scratch_bytes(const decoder *dec, reduction size)
{
    double pixels = (double)size.width * size.height, bytes = loader_scratch_bytes(dec, size);
    switch (dec->header.format) {
    case FORMAT_WEBP:
        return bytes + (dec->header.animated ? 21 : 8.5) * pixels;
    case FORMAT_GIF:
        return bytes + 8.5 * pixels;
    case FORMAT_SVG:
    case FORMAT_JP2:
        return bytes + 32e6 + 32.0 * dec->file.size + 36 * pixels;
    default:
        return bytes;
    }
}

#define WEB_READER                                                                                 \
    {                                                                                              \
        sizeof(GByteArray *), web_open, web_start, loader_read, web_close, web_reduce,             \
            web_scratch_bytes                                                                      \
    }
const reader jpeg_reader = WEB_READER, png_reader = WEB_READER, gif_reader = WEB_READER,
             webp_reader = WEB_READER, svg_reader = WEB_READER, jp2_reader = WEB_READER;
