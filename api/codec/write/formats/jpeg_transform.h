/* Turns, flips and crops of a JPEG's coefficients, which lose nothing. */
#ifndef API_CODEC_WRITE_FORMATS_JPEG_TRANSFORM_H
#define API_CODEC_WRITE_FORMATS_JPEG_TRANSFORM_H

#include "api/codec/write/formats/writers.h"

/* A flip of the stored picture along each axis, and then a transposition. */
typedef struct jpeg_symmetry {
    bool flip_x, flip_y, transpose;
} jpeg_symmetry;

jpeg_symmetry jpeg_symmetry_of(int orientation);

/* The part of the stored picture that an edit keeps. */
warp_box jpeg_edit_source(lossless_edit edit, int width, int height);

/* The corner of the edit's source that becomes the top left must lie between blocks.
 * WARP_SOURCE_FAILED if `file` cannot be read. */
warp_status jpeg_transform(const write_target *target, byte_span file, lossless_edit edit);

#endif
