/* Starting the codec libraries. */
#ifndef API_CODEC_CODEC_H
#define API_CODEC_CODEC_H

#include "api/base/error.h"
#include "api/codec/format.h"

/* Once, before any thread starts. */
bool codec_init(const char *program, api_error *error);

/* Loads the optional codecs now rather than on first use; PDF's only if it is allowed. */
void codec_load_all(format_set allowed);

/* The versions of the libraries that decide a result's bytes, as one line of text for cache keys;
 * release it with g_free. Needs no codec_init and parses no image, but loads the optional libraries
 * to ask them, so call it once. */
char *codec_versions(format_set allowed);

#endif
