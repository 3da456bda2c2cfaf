/* EXIF, as the small TIFF file that it is: without the "Exif" prefix that JPEG gives it. */
#ifndef API_CODEC_WRITE_METADATA_EXIF_BLOCK_H
#define API_CODEC_WRITE_METADATA_EXIF_BLOCK_H

#include "api/codec/write/common/file_buffer.h"
#include "api/codec/write/plan.h"

#define EXIF_PREFIX "Exif\0\0"
#define EXIF_PREFIX_SIZE 6

/* Writes `source` without its thumbnail, and with the picture's size, orientation, resolution and
 * colour space. `source` may be empty; `author` and `notice` are added unless they are NULL. */
void exif_block_write(file_buffer *out, byte_span source, const encode_plan *plan,
                      const char *author, const char *notice);

/* A tag of the first directory, in EXIF or in a whole TIFF file. Empty, or 0, if it is not there.
 */
byte_span exif_block_text(byte_span tiff, int tag);
int exif_block_short(byte_span tiff, int tag);

#endif
