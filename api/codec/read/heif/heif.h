/* HEIC, and the AVIF files that need no libavif or that it cannot read, through libvips and
 * libheif. */
#ifndef API_CODEC_READ_HEIF_HEIF_H
#define API_CODEC_READ_HEIF_HEIF_H

#include "api/codec/read/reader.h"

extern const reader heif_reader;

#endif
