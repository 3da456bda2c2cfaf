/* The readers of JPEG, PNG, GIF and WebP, the rewriting of SVG, and the headers of TIFF and JPEG
 * 2000. */
#include <zlib.h>

#include "api/codec/chunks.h"
#include "api/codec/decoder.h"
#include "api/codec/read/svg/document.h"
#include "tests/fuzz/fuzz.h"

#define MAX_PIXELS 300000
#define MAX_FRAMES 8

/* Otherwise nearly every mutation would stop at a checksum. */
static void correct_checksums(uint8_t *data, size_t size)
{
    for (chunk piece = {.end = PNG_FIRST_CHUNK};
         chunk_next_png(&piece, (byte_span){data, size}) && piece.end <= size;) {
        uint32_t sum = GUINT32_TO_BE(crc32(0, piece.body.data - 4, piece.body.size + 4));
        memcpy(data + piece.end - 4, &sum, 4);
    }
}

static bool decode_frame(decoder *dec, int frame, double shrink, api_error *error)
{
    warp_source source;
    if (!decoder_start(&source, dec, frame, shrink, error))
        return false;
    /* Of just the size needed, so that a stray write shows. */
    warp_image rows = source.image;
    int left = rows.width / 3 * (frame % 2), top = shrink > 1 ? 0 : rows.height / 2;
    rows.width -= left;
    rows.height -= top;
    rows.stride = (ptrdiff_t)warp_image_row_bytes(&rows);
    rows.data = g_malloc_n(rows.height, rows.stride);
    warp_status status = source.read(source.opaque, &rows, left, top);
    g_free(rows.data);
    REQUIRE(status == WARP_OK || status == WARP_SOURCE_FAILED);
    return status == WARP_OK || decoder_failure(dec, error);
}

static bool decode(decoder *dec, api_error *error)
{
    const image_header *header = decoder_header(dec);
    format_set decoded = FORMAT_BIT(FORMAT_JPEG) | FORMAT_BIT(FORMAT_PNG) | FORMAT_BIT(FORMAT_GIF) |
                         FORMAT_BIT(FORMAT_WEBP);
    if (!(decoded & FORMAT_BIT(header->format)) ||
        (double)header->shape.width * header->shape.height > MAX_PIXELS)
        return true;
    for (int frame = 0; frame < MIN(header->frames, MAX_FRAMES); frame++) {
        if (!decode_frame(dec, frame, 1, error))
            return false;
    }
    return decode_frame(dec, 0, 5, error) && decode_frame(dec, 0, 20, error);
}

/* What librsvg would be given must parse again. It is not drawn, which has no bound in time. */
static void rewrite_svg(byte_span file)
{
    svg_document doc, again;
    if (svg_parse(&doc, file, false)) {
        svg_rewrite(&doc, &(svg_rewrite_params){{40, 20}, 1, .is_embedded = true});
        g_autoptr(GBytes) text = svg_serialize(&doc);
        byte_span written = {g_bytes_get_data(text, NULL), g_bytes_get_size(text)};
        REQUIRE(svg_parse(&again, written, false) || again.refusal);
        svg_document_free(&again);
    }
    svg_document_free(&doc);
}

void fuzz_picture(const uint8_t *data, size_t size)
{
    g_autofree uint8_t *copy = g_memdup2(data, size);
    if (format_sniff(copy, size) == FORMAT_PNG)
        correct_checksums(copy, size);
    if (format_sniff(copy, size) == FORMAT_SVG)
        rewrite_svg((byte_span){copy, size});
    json_t *input = json_pack("{sb}", "allow_truncated", true);
    decoder_params params = {copy, size, input,
                             .allowed = FORMAT_BIT(FORMAT_SVG) | FORMAT_BIT(FORMAT_JP2)};
    api_error error;
    decoder *dec = decoder_open(&params, &error);
    if (!dec || !decode(dec, &error))
        fuzz_check_error(&error);
    decoder_free(dec);
    json_decref(input);
}
