#include "api/codec/read/probe.h"

#include <glib.h>

#include "api/codec/chunks.h"

static bool span_contains(byte_span file, size_t from, const char *text)
{
    return from < file.size && memmem(file.data + from, file.size - from, text, strlen(text));
}

/* Two bytes a sample, in whole blocks, from a frame header. */
static size_t jpeg_coefficient_bytes(byte_span frame)
{
    size_t blocks = 0, across = 1, down = 1;
    for (size_t c = 0; c < span_big(frame, 5, 1); c++) {
        size_t sampling = span_big(frame, 7 + 3 * c, 1);
        blocks += (sampling >> 4) * (sampling & 15);
        across = MAX(across, sampling >> 4);
        down = MAX(down, sampling & 15);
    }
    return (span_big(frame, 3, 2) / (8 * across) + 1) * (span_big(frame, 1, 2) / (8 * down) + 1) *
           blocks * 128;
}

static probe probe_jpeg(byte_span file)
{
    enum {
        FIRST_FRAME = 0xc0,
        LAST_FRAME = 0xcf,
        HUFFMAN = 0xc4,
        ARITHMETIC = 0xcc,
        SCAN = 0xda
    };
    chunk piece = {.end = JPEG_FIRST_SEGMENT}, frame = {0};
    while (piece.type != SCAN) {
        if (!chunk_next_jpeg(&piece, file))
            return (probe){.truncated = !SPAN_HAS(file, file.size - 2, "\xff\xd9")};
        if (piece.type >= FIRST_FRAME && piece.type <= LAST_FRAME && piece.type != HUFFMAN &&
            piece.type != ARITHMETIC)
            frame = piece;
    }
    bool many_scans =
        frame.type % 4 == 2 || span_big(piece.body, 0, 1) < span_big(frame.body, 5, 1);
    /* Phones put videos and depth maps after the end marker. */
    bool ends =
        SPAN_HAS(file, file.size - 2, "\xff\xd9") || span_contains(file, piece.end, "\xff\xd9");
    /* Metadata is held by libjpeg and by libvips, for the header and again for the pixels. */
    return (probe){.truncated = !ends,
                   .held_bytes =
                       4 * piece.start + (many_scans ? jpeg_coefficient_bytes(frame.body) : 0)};
}

static probe probe_png(byte_span file)
{
    static const int samples[8] = {1, 0, 4, 4, 2, 0, 4, 0};
    probe found = {.truncated = true};
    for (chunk piece = {.end = PNG_FIRST_CHUNK}; found.truncated && chunk_next_png(&piece, file);)
        found.truncated = piece.type != CHUNK_TYPE("IEND");
    if (SPAN_HAS(file, 28, "\1")) {
        /* Interlaced. A tRNS chunk may add alpha to the types that have none. */
        size_t pixel =
            MAX(2, samples[span_big(file, 25, 1) % 8]) * (SPAN_HAS(file, 24, "\x10") + 1);
        found.held_bytes = (span_big(file, 16, 4) * pixel + sizeof(void *)) * span_big(file, 20, 4);
    }
    return found;
}

static probe probe_webp(byte_span file)
{
    probe found = {.truncated = (size_t)span_little(file, 4, 4) + 8 > file.size};
    size_t canvas = 0;
    for (chunk piece = {.end = RIFF_FIRST_CHUNK}; chunk_next_riff(&piece, file);) {
        uint32_t sides = span_little(piece.body, 1, 4);
        if (piece.type == CHUNK_TYPE("VP8X"))
            canvas = (span_little(piece.body, 4, 3) + 1UL) * (span_little(piece.body, 7, 3) + 1);
        if (piece.type == CHUNK_TYPE("VP8L"))
            canvas = ((sides & 0x3fff) + 1UL) * ((sides >> 14 & 0x3fff) + 1);
        /* Lossless data, which alpha is too, is unpacked whole and at full size. */
        if (piece.type == CHUNK_TYPE("VP8L") || piece.type == CHUNK_TYPE("ALPH") ||
            piece.type == CHUNK_TYPE("ANMF"))
            found.held_bytes = 5 * canvas;
    }
    return found;
}

static size_t gif_palette_bytes(uint8_t flags)
{
    return flags & 0x80 ? 6 << (flags & 7) : 0;
}

/* Many GIFs lack their trailer, so one that ends with a whole frame is whole. */
static bool gif_is_cut(byte_span file)
{
    bool after_frame = false;
    size_t at = 13 + gif_palette_bytes(span_big(file, 10, 1));
    while (at < file.size) {
        if (file.data[at] != ',' && file.data[at] != '!')
            return false;
        after_frame = file.data[at] == ',';
        at += after_frame ? 11 + gif_palette_bytes(span_big(file, at + 9, 1)) : 2;
        while (at < file.size && file.data[at])
            at += 1 + file.data[at];
        at++;
    }
    return at > file.size || !after_frame;
}

/* Whatever follows the box of coded data may be a maker's trailer, and not boxes at all. */
static bool boxes_are_cut(byte_span file)
{
    bool has_data = false;
    for (chunk piece = {0}; chunk_next_box(&piece, file);) {
        bool is_data = piece.type == CHUNK_TYPE("mdat") || piece.type == CHUNK_TYPE("jxlc") ||
                       piece.type == CHUNK_TYPE("jxlp");
        if (piece.end > file.size)
            return is_data || !has_data || piece.type == CHUNK_TYPE("meta");
        has_data |= is_data;
    }
    return !has_data && !span_contains(file, 0, "idat");
}

static bool svg_is_cut(byte_span file)
{
    while (file.size && g_ascii_isspace(file.data[file.size - 1]))
        file.size--;
    /* Only a root element with nothing in it can do without an end tag. */
    bool may_be_empty = file.size < 512 && SPAN_HAS(file, file.size - 2, "/>");
    return !may_be_empty && !SPAN_HAS(file, file.size - 4, "svg>") &&
           !span_contains(file, 0, "</svg");
}

probe probe_file(image_format format, byte_span file, int page)
{
    switch (format) {
    case FORMAT_JPEG:
        return probe_jpeg(file);
    case FORMAT_PNG:
        return probe_png(file);
    case FORMAT_WEBP:
        return probe_webp(file);
    case FORMAT_GIF:
        return (probe){.truncated = gif_is_cut(file)};
    case FORMAT_TIFF:
        return probe_tiff(file, page);
    case FORMAT_SVG:
        return (probe){.truncated = svg_is_cut(file)};
    case FORMAT_PDF:
        return (probe){.truncated = !span_contains(file, MAX(file.size, 4096) - 4096, "%%EOF")};
    default:
        /* A bare JPEG XL stream has no boxes, and no length. Both decoders copy the coded data. */
        return (probe){.truncated = !SPAN_HAS(file, 0, "\xff\x0a") && boxes_are_cut(file),
                       .held_bytes = 3 * file.size};
    }
}
