#include "api/codec/read/jpeg/markers.h"

#include <glib.h>

#include "api/codec/chunks.h"
#include "api/codec/jpeg_quality.h"

enum {
    FIRST_FRAME = 0xc0,
    HUFFMAN = 0xc4,
    ARITHMETIC = 0xcc,
    LAST_FRAME = 0xcf,
    SCAN = 0xda,
    QUANTIZATION = 0xdb,
    JPEG_LS_FRAME = 0xf7,
};

/* libjpeg takes time in the square of their number. This many can hold 250 MB of metadata. */
#define MAX_SEGMENTS 4096

static void read_tables(uint8_t tables[4][64], byte_span body)
{
    for (size_t at = 0; at < body.size;) {
        int bytes = body.data[at] >> 4 ? 2 : 1;
        uint8_t *steps = tables[body.data[at] & 3];
        at++;
        for (int i = 0; i < 64; i++, at += bytes)
            steps[warp_jpeg_zigzag[i]] = (uint8_t)MIN(span_big(body, at, bytes), 255);
    }
}

static const char *unsupported_feature(chunk frame)
{
    if (frame.type == JPEG_LS_FRAME)
        return "JPEG-LS coding";
    if (frame.type & 4)
        return "hierarchical coding";
    if (frame.type % 4 == 3)
        return "lossless coding";
    if (SPAN_HAS(frame.body, 0, "\x0c"))
        return "samples of 12 bits";
    if (SPAN_HAS(frame.body, 1, "\0\0"))
        return "a height that is given only after the pixels (DNL)";
    return NULL;
}

static void read_sampling(jpeg_layout *layout)
{
    byte_span frame = layout->frame;
    size_t blocks = 0, across = 1, down = 1, least_across = 4, least_down = 4;
    for (size_t c = 0; c < span_big(frame, 5, 1); c++) {
        size_t sampling = span_big(frame, 7 + 3 * c, 1);
        size_t x = MAX(sampling >> 4, 1), y = MAX(sampling & 15, 1);
        blocks += x * y;
        across = MAX(across, x);
        down = MAX(down, y);
        least_across = MIN(least_across, x);
        least_down = MIN(least_down, y);
    }
    layout->subsample_x = (int)MAX(across / least_across, 1);
    layout->subsample_y = (int)MAX(down / least_down, 1);
    /* Two bytes a sample, in whole blocks. */
    layout->coefficient_bytes = (span_big(frame, 3, 2) / (8 * across) + 1) *
                                (span_big(frame, 1, 2) / (8 * down) + 1) * blocks * 128;
}

static bool is_frame(uint32_t marker)
{
    return marker == JPEG_LS_FRAME || (marker >= FIRST_FRAME && marker <= LAST_FRAME &&
                                       marker != HUFFMAN && marker != ARITHMETIC);
}

jpeg_layout markers_probe(byte_span file)
{
    jpeg_layout layout = {.has_end_marker = SPAN_HAS(file, file.size - 2, "\xff\xd9")};
    chunk piece = {.end = JPEG_FIRST_SEGMENT}, frame = {0};
    uint8_t tables[4][64] = {0};
    for (int count = 0; piece.type != SCAN; count++) {
        if (count == MAX_SEGMENTS)
            layout.feature = "more than " G_STRINGIFY(MAX_SEGMENTS) " segments in its header";
        if (layout.feature || !chunk_next_jpeg(&piece, file) || piece.end > file.size)
            return layout;
        if (is_frame(piece.type))
            frame = piece;
        if (piece.type == QUANTIZATION)
            read_tables(tables, piece.body);
    }
    layout.has_scan = true;
    /* Phones put videos and depth maps after the end marker. */
    layout.has_end_marker = layout.has_end_marker ||
                            memmem(file.data + piece.end, file.size - piece.end, "\xff\xd9", 2);
    layout.feature = unsupported_feature(frame);
    layout.progressive = frame.type % 4 == 2;
    layout.arithmetic = frame.type & 8;
    layout.many_scans =
        layout.progressive || span_big(piece.body, 0, 1) < span_big(frame.body, 5, 1);
    layout.header_bytes = piece.start;
    layout.frame = frame.body;
    read_sampling(&layout);
    layout.quality = jpeg_quality_of(tables[span_big(frame.body, 8, 1) & 3], layout.subsample_x > 1,
                                     &layout.has_perceptual_tables);
    return layout;
}

/* Coded data runs to the first marker that is not a restart marker. */
static size_t end_of_data(byte_span file, size_t at)
{
    for (; at + 1 < file.size; at++) {
        const uint8_t *found = memchr(file.data + at, 0xff, file.size - 1 - at);
        if (!found)
            break;
        at = found - file.data;
        if (found[1] >= FIRST_FRAME && found[1] != 0xff && (found[1] & 0xf8) != 0xd0)
            return at;
    }
    return file.size;
}

static void note_progress(jpeg_scan *scan, const jpeg_layout *layout, byte_span header)
{
    size_t count = span_big(header, 0, 1);
    uint64_t first = span_big(header, 1 + 2 * count, 1), last = span_big(header, 2 + 2 * count, 1);
    uint64_t band = UINT64_MAX;
    if (layout->progressive) {
        bool has_lowest_bit = !(span_big(header, 3 + 2 * count, 1) & 15);
        band = has_lowest_bit ? band << MIN(first, 63) & band >> (63 - MIN(last, 63)) : 0;
    }
    scan->ac_component = -1;
    scan->is_last = true;
    for (size_t c = 0; c < MIN(span_big(layout->frame, 5, 1), MAX_JPEG_COMPONENTS); c++) {
        for (size_t i = 0; i < count; i++) {
            if (span_big(header, 1 + 2 * i, 1) != span_big(layout->frame, 6 + 3 * c, 1))
                continue;
            scan->finished[c] |= band;
            if (layout->progressive && first)
                scan->ac_component = (int)c;
        }
        scan->is_last &= scan->finished[c] == UINT64_MAX;
    }
}

bool markers_next_scan(jpeg_scan *scan, const jpeg_layout *layout, byte_span file)
{
    if (scan->is_last || SPAN_HAS(file, scan->end, "\xff\xd9"))
        return false;
    chunk piece = {.end = MAX(scan->end, layout->header_bytes)};
    while (piece.type != SCAN) {
        if (!chunk_next_jpeg(&piece, file) || piece.end > file.size)
            return false;
    }
    scan->start = piece.start;
    scan->end = end_of_data(file, piece.end);
    note_progress(scan, layout, piece.body);
    return true;
}
