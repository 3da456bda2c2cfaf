/* A file with some of its bytes replaced, for a codec that would misread it, without a copy. */
#ifndef API_CODEC_READ_PATCHED_H
#define API_CODEC_READ_PATCHED_H

#include <vips/vips.h>

#include "api/codec/bytes.h"

#define MAX_PATCHES 4

typedef struct patch {
    size_t offset; /* bytes past the file's end lengthen it, with zeros in any gap */
    byte_span bytes;
} patch;

/* Borrows all its bytes. A later patch wins over an earlier. */
typedef struct patched_file {
    byte_span file;
    patch patches[MAX_PATCHES];
} patched_file;

size_t patched_size(const patched_file *in);

/* Copies up to `count` bytes from `offset` on, and returns how many there were. */
size_t patched_read(void *out, const patched_file *in, size_t offset, size_t count);

/* A new reference; NULL on failure. If there are patches, the loaders that need the file in one
 * piece (GIF, WebP and PDF) copy it. */
VipsSource *patched_source(const patched_file *in);

#endif
