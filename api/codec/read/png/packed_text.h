/* libpng unpacks all of a PNG's compressed text, and its profile, while it reads the header: a
 * thousand times the file's size, in a call that cannot be cancelled. */
#ifndef API_CODEC_READ_PNG_PACKED_TEXT_H
#define API_CODEC_READ_PNG_PACKED_TEXT_H

#include "api/codec/read/reader.h"

/* Adds the unpacked size to the decoder's `held_bytes`. If that is too much, sets `*header` to a
 * copy of the file up to its pixels without the chunks that do not fit, and warns. */
bool packed_text_limit(GByteArray **header, decoder *dec, api_error *error);

#endif
