/* A WebP read frame by frame with libwebp. libvips gives nothing for a file that is cut, and takes
 * time in the square of the number of frames to read a header. */
#ifndef API_CODEC_READ_WEBP_WEBP_FRAMES_H
#define API_CODEC_READ_WEBP_WEBP_FRAMES_H

#include "api/codec/read/reader.h"

/* Expects `truncated` to be set. */
extern const reader webp_frames_reader;

#endif
