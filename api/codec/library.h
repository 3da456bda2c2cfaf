/* The libvips loaders and savers behind the formats. */
#ifndef API_CODEC_LIBRARY_H
#define API_CODEC_LIBRARY_H

#include "api/codec/format.h"

/* NULL for a format that is not read through libvips. */
const char *library_loader(image_format format);

/* Whether libvips has that loader or saver, once the format's module is loaded. */
bool library_has(image_format format, const char *operation);

#endif
