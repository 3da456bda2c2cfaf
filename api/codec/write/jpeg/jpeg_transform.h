/* Turns, flips and crops of a JPEG's coefficients, which lose nothing. */
#ifndef API_CODEC_WRITE_JPEG_JPEG_TRANSFORM_H
#define API_CODEC_WRITE_JPEG_JPEG_TRANSFORM_H

#include "api/codec/write/writer.h"

/* What is done to the stored picture. */
typedef struct jpeg_transform_params {
    int orientation; /* applied first, as that EXIF orientation would be */
    warp_box crop;   /* of the picture after that, and inside it */
} jpeg_transform_params;

/* A flip of the stored picture along each axis, and then a transposition. */
typedef struct jpeg_symmetry {
    bool flip_x, flip_y, transpose;
} jpeg_symmetry;

jpeg_symmetry jpeg_symmetry_of(int orientation);

/* The part of the stored picture that the transform keeps. */
warp_box jpeg_transform_source(jpeg_transform_params params, int width, int height);

/* The corner of that part that becomes the top left must lie between blocks.
 * WARP_SOURCE_FAILED if `file` cannot be read. */
warp_status jpeg_transform(const write_target *target, byte_span file,
                           jpeg_transform_params params);

#endif
