/* The libvips loader behind each format. */
#ifndef API_CODEC_LIBRARY_H
#define API_CODEC_LIBRARY_H

#include "api/codec/format.h"

/* NULL for a format that is not read through libvips. */
const char *library_loader(image_format format);

#endif
