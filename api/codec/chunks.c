#include "api/codec/chunks.h"

#include <glib.h>

static bool step(chunk *piece, byte_span file, uint32_t type, size_t head, size_t body, size_t tail)
{
    size_t start = piece->end;
    if (start + head > file.size)
        return false;
    *piece = (chunk){start,
                     start + head + body + tail,
                     type,
                     {file.data + start + head, MIN(body, file.size - start - head)}};
    return true;
}

bool chunk_next_jpeg_strict(chunk *piece, byte_span file)
{
    if (piece->end + 1 >= file.size || file.data[piece->end] != 0xff)
        return false;
    uint8_t marker = file.data[piece->end + 1];
    bool has_length = marker >= 0xc0 && marker != 0xff && (marker < 0xd0 || marker > 0xd9);
    size_t length = span_big(file, piece->end + 2, 2);
    return has_length && step(piece, file, marker, 4, MAX(length, 2) - 2, 0);
}

bool chunk_next_jpeg(chunk *piece, byte_span file)
{
    /* Decoders pass over padding and stray bytes, and over the markers that have no length. */
    for (; piece->end + 1 < file.size; piece->end++) {
        if (chunk_next_jpeg_strict(piece, file))
            return true;
    }
    return false;
}

byte_span chunk_find_jpeg(byte_span file, uint32_t marker, const char *prefix)
{
    enum {
        START_OF_SCAN = 0xda
    };
    size_t size = strlen(prefix) + 1;
    for (chunk piece = {.end = JPEG_FIRST_SEGMENT};
         piece.type != START_OF_SCAN && chunk_next_jpeg(&piece, file);)
        if (piece.type == marker && span_matches(piece.body, 0, prefix, size))
            return span_after(piece.body, size);
    return (byte_span){0};
}

bool chunk_next_png(chunk *piece, byte_span file)
{
    return step(piece, file, span_big(file, piece->end + 4, 4), 8, span_big(file, piece->end, 4),
                4);
}

bool chunk_next_riff(chunk *piece, byte_span file)
{
    size_t length = span_little(file, piece->end + 4, 4);
    return step(piece, file, span_big(file, piece->end, 4), 8, length, length % 2);
}

bool chunk_next_box(chunk *piece, byte_span file)
{
    size_t at = piece->end, length = span_big(file, at, 4), head = length == 1 ? 16 : 8;
    if (length == 1)
        length = MIN(span_big(file, at + 8, 8), SIZE_MAX / 4);
    else if (length == 0 && at < file.size)
        length = file.size - at;
    return length >= head && step(piece, file, span_big(file, at + 4, 4), head, length - head, 0);
}
