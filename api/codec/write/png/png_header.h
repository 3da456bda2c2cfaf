/* The chunks of a PNG that come before its image data. */
#ifndef API_CODEC_WRITE_PNG_PNG_HEADER_H
#define API_CODEC_WRITE_PNG_PNG_HEADER_H

#include "api/codec/write/writer.h"

/* What is added to the file between these two calls is the chunk's body. The first gives `start`.
 */
size_t png_chunk_open(file_buffer *file, const char *type);
void png_chunk_close(file_buffer *file, size_t start);

/* libpng, and so most viewers, ignore a profile whose header is not sound. */
bool png_accepts_profile(byte_span profile);

/* From the signature on. `layout` may be NULL. */
warp_status png_header_write(const write_target *target, const index_layout *layout, int frames);

#endif
