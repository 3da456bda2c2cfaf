/* TIFF, through libvips where it reads the page rightly, and else through libtiff. */
#ifndef API_CODEC_READ_TIFF_TIFF_H
#define API_CODEC_READ_TIFF_TIFF_H

#include "api/codec/read/reader.h"

extern const reader tiff_reader;

#endif
