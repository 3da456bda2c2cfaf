/* AVIF. Plain 8-bit 4:4:4 stills go to libvips, and the rest to libavif: libvips and libheif give
 * subsampled colour in blocks, misread limited-range grey and premultiplied alpha, refuse some
 * turned and cropped files, and know no sequences. */
#ifndef API_CODEC_READ_AVIF_AVIF_H
#define API_CODEC_READ_AVIF_AVIF_H

#include "api/codec/read/reader.h"

extern const reader avif_reader;

#endif
