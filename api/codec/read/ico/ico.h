/* Windows icons and cursors, which libvips reads only through ImageMagick. */
#ifndef API_CODEC_READ_ICO_ICO_H
#define API_CODEC_READ_ICO_ICO_H

#include "api/codec/read/reader.h"

extern const reader ico_reader;

#endif
