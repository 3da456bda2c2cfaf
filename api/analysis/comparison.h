/* Everything that is measured between an image and a reference, and a picture of it. */
#ifndef API_ANALYSIS_COMPARISON_H
#define API_ANALYSIS_COMPARISON_H

#include <jansson.h>
#include <warp/image.h>

#include "api/base/error.h"

typedef struct comparison_params {
    const warp_image *image, *reference; /* of one shape; ignored pixels of the image are changed */
    warp_shape image_size, reference_size; /* before they were padded to that shape */
    const json_t *ignore;                  /* a list of rectangles in normal form, or NULL */
    int align;                             /* the largest shift to forgive */
    const warp_exec *exec;
} comparison_params;

/* The measures, as a new reference. Draws what changed into `diff` unless that is NULL; it is 8-bit
 * RGB, of the pictures' size. */
json_t *comparison_measure(const warp_image *diff, const comparison_params *params,
                           api_error *error);

/* A bound on what that allocates. */
double comparison_scratch_bytes(warp_shape shape);

#endif
