/* A PNG's image data: rows in, filtered and compressed bytes out. */
#ifndef API_CODEC_WRITE_PNG_PNG_PACKER_H
#define API_CODEC_WRITE_PNG_PNG_PACKER_H

#include "api/codec/write/common/deflate_parts.h"

/* Starts zeroed but for the first four fields. */
typedef struct png_packer {
    int effort;
    int pixel_bytes; /* 1 for pixels of less than a byte */
    bool indexed;    /* the bytes are not amounts, so differences mean nothing */
    const warp_exec *exec;

    size_t row_bytes;
    int count, capacity; /* of the rows that wait */
    uint8_t *slots;
    bool stream_open;
    uint32_t checksum;
    deflater packer;
    file_buffer trial;
} png_packer;

/* Starts a picture, a frame or an interlaced pass, while no rows wait. */
warp_status png_packer_start(png_packer *png, size_t row_bytes, int height);

/* Where the caller writes the next row. Flush before `count` would pass `capacity`. */
uint8_t *png_packer_next_row(png_packer *png);

/* Appends the waiting rows to `out` as the next part of a zlib stream, which `last` ends. */
warp_status png_packer_flush(png_packer *png, file_buffer *out, bool last);

void png_packer_clear(png_packer *png);

#endif
