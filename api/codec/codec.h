/* Starting the codec libraries. */
#ifndef API_CODEC_CODEC_H
#define API_CODEC_CODEC_H

#include "api/base/error.h"
#include "api/codec/format.h"

/* Once, before any thread starts. */
bool codec_init(const char *program, api_error *error);

/* Loads the optional codecs now rather than on first use; PDF's only if it is allowed. */
void codec_load_all(format_set allowed);

#endif
