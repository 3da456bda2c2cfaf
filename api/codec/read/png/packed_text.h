/* libpng unpacks all of a PNG's compressed text, and its profile, while it reads the header: a
 * thousand times the file's size, in a call that cannot be cancelled. */
#ifndef API_CODEC_READ_PNG_PACKED_TEXT_H
#define API_CODEC_READ_PNG_PACKED_TEXT_H

#include "api/codec/read/reader.h"

typedef struct packed_profile {
    byte_span stream;
    size_t size; /* unpacked */
} packed_profile;

/* Adds the unpacked size to the decoder's `held_bytes`. If that is too much, sets `*header` to a
 * copy of the file up to its pixels without the chunks that do not fit, and warns. Sets
 * `*profile` to the first profile that does fit, if there is one. */
bool packed_text_limit(GByteArray **header, packed_profile *profile, decoder *dec,
                       api_error *error);

/* Makes that the decoder's profile. libpng drops one that follows an sRGB chunk or a palette, or
 * that fails its own checks; browsers go by it. */
bool packed_profile_use(decoder *dec, packed_profile profile, api_error *error);

#endif
