/* What a file's structure shows and libvips does not tell: whether it is whole, and what decoding
 * it will hold in memory. No pixel is decoded. */
#ifndef API_CODEC_READ_PROBE_H
#define API_CODEC_READ_PROBE_H

#include "api/codec/bytes.h"
#include "api/codec/format.h"

typedef struct probe {
    bool truncated;
    size_t held_bytes;  /* beyond what every file of the format and size takes */
    bool spare_samples; /* a TIFF's first sample after the colours is not declared as alpha */
    int unusual_bits;   /* the size of a TIFF's samples if libvips cannot read such; else 0 */
} probe;

probe probe_file(image_format format, byte_span file, int page);
probe probe_tiff(byte_span file, int page);

#endif
