/* From whatever a loader delivers to grey or RGB of 8 or 16 bits. */
#ifndef API_CODEC_READ_SAMPLES_H
#define API_CODEC_READ_SAMPLES_H

#include "api/codec/read/reader.h"

/* The embedded one, borrowed; empty if there is none. */
byte_span samples_profile(VipsImage *image);

/* Sets the decoder's shape, profile and pixel size from a loader's image, or refuses it. */
bool samples_describe(decoder *dec, VipsImage *loaded, bool spare_samples, api_error *error);

/* Replaces `*image` with one that has the decoder's channels and depth. */
bool samples_convert(VipsImage **image, decoder *dec);

#endif
