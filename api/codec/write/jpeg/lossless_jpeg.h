/* `lossless` for a JPEG that stays one: what can be done exactly, and doing it. */
#ifndef API_CODEC_WRITE_JPEG_LOSSLESS_JPEG_H
#define API_CODEC_WRITE_JPEG_LOSSLESS_JPEG_H

#include "api/codec/write/writer.h"

/* What is done to the stored picture. */
typedef struct jpeg_transform_params {
    int orientation; /* applied first, as that EXIF orientation would be */
    warp_box crop;   /* of the picture after that, and inside it */
} jpeg_transform_params;

/* Whether the plan is for a JPEG origin to be written as a lossless JPEG. */
bool lossless_jpeg_is_wanted(const encode_plan *plan);

/* Refuses, with the reason, what cannot be exact; else bounds the memory that it takes. */
bool lossless_jpeg_check(double *bytes, const encode_plan *plan, jpeg_transform_params params,
                         api_error *error);
/* The plan's input is the result, in the origin's own profile. */
bool lossless_jpeg_write(api_bytes *bytes, const encode_plan *plan, jpeg_transform_params params,
                         api_error *error);

#endif
