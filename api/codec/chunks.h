/* The pieces that JPEG, PNG, RIFF and ISO media files are made of. */
#ifndef API_CODEC_CHUNKS_H
#define API_CODEC_CHUNKS_H

#include "api/codec/bytes.h"

#define JPEG_FIRST_SEGMENT 2
#define JPEG_APP0 0xE0 /* as libjpeg spells it */
#define JPEG_APP1 0xe1
#define JPEG_APP2 0xe2
#define PNG_FIRST_CHUNK 8
#define RIFF_FIRST_CHUNK 12

typedef struct chunk {
    size_t start, end; /* in the file; `end` is where the next starts, and may lie beyond it */
    uint32_t type;     /* a JPEG marker's second byte, or four letters */
    byte_span body;    /* as much of it as the file has */
} chunk;

#define CHUNK_TYPE(name) span_big((byte_span){(const uint8_t *)(name), 4}, 0, 4)

/* Each steps to the chunk at `piece->end`, and returns false if no header is there. */
bool chunk_next_jpeg(chunk *piece, byte_span file);        /* up to the start of a scan */
bool chunk_next_jpeg_strict(chunk *piece, byte_span file); /* skips no stray bytes */
bool chunk_next_png(chunk *piece, byte_span file);
bool chunk_next_riff(chunk *piece, byte_span file);
bool chunk_next_box(chunk *piece, byte_span file);

/* What follows the prefix and a zero, in the first such segment of a JPEG's header; or nothing. */
byte_span chunk_find_jpeg(byte_span file, uint32_t marker, const char *prefix);

#endif
