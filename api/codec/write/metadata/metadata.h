/* What a file carries beside its pixels. It starts with nothing, and is given only what the request
 * asks for. */
#ifndef API_CODEC_WRITE_METADATA_METADATA_H
#define API_CODEC_WRITE_METADATA_METADATA_H

#include "api/codec/write/common/file_buffer.h"
#include "api/codec/write/metadata/rights.h"
#include "api/codec/write/plan.h"

/* Each part is empty unless it is to be written and the format can hold it. */
typedef struct metadata {
    file_buffer exif; /* from its TIFF header on */
    file_buffer xmp;
    file_buffer iptc;  /* wrapped as the format wraps it */
    file_buffer texts; /* for PNG: keywords and UTF-8 texts in turn, each ending in a zero */
    rights rights;     /* for TIFF's own tags */
} metadata;

/* Warns of what is asked for and cannot be written. Clear the result after a failure too. */
warp_status metadata_gather(metadata *meta, const encode_plan *plan);
void metadata_clear(metadata *meta);

#endif
