/* JPEG XL, through libjxl. libvips gives an animation's last frame, leaves alpha premultiplied, and
 * does not say whether the colours are HDR. */
#ifndef API_CODEC_READ_JXL_JXL_H
#define API_CODEC_READ_JXL_JXL_H

#include "api/codec/read/reader.h"

extern const reader jxl_reader;

#endif
