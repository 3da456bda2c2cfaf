/* One deflate stream made of parts that are compressed one by one, each in its own way. */
#ifndef API_CODEC_WRITE_COMMON_DEFLATE_PARTS_H
#define API_CODEC_WRITE_COMMON_DEFLATE_PARTS_H

#include "api/codec/bytes.h"
#include "api/codec/write/common/file_buffer.h"

/* ISA-L: twice as fast as libdeflate's first level on photos, for 3% more bytes. On graphics it
 * takes a quarter more. */
#define DEFLATE_QUICK 0

/* Starts zeroed. Holds the compressors' memory from one part to the next. */
typedef struct deflater {
    struct libdeflate_compressor *compressor;
    int level; /* of `compressor` */
    struct quick_deflater *quick;
} deflater;

/* Appends `data`, of 1 byte to 2 GB, at DEFLATE_QUICK or at libdeflate's level from 1 to 12. */
warp_status deflate_part(deflater *packer, file_buffer *out, byte_span data, int level, bool last);
void deflater_clear(deflater *packer);

#endif
