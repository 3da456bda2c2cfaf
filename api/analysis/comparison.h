/* Everything that is measured between an image and a reference, and a picture of it. */
#ifndef API_ANALYSIS_COMPARISON_H
#define API_ANALYSIS_COMPARISON_H

#include <jansson.h>
#include <warp/image.h>

#include "api/base/picture.h"

typedef struct comparison_params {
    const warp_image *image, *reference; /* of one shape; ignored pixels of the image are changed */
    warp_shape image_size, reference_size; /* before they were padded to that shape */
    const json_t *ignore;                  /* a list of rectangles in normal form, or NULL */
    int align;                             /* the largest shift to forgive */
    int tolerance;                         /* as for changes_mark */
    bool lines_up;                         /* the rows, unless a shift is found */
    const warp_exec *exec;
} comparison_params;

/* The measures, as a new reference. Unless `diff` is NULL, allocates it and draws what changed. */
json_t *comparison_measure(picture *diff, const comparison_params *params, api_error *error);

/* The largest that `diff` can be, for pictures of that shape. */
warp_shape comparison_diff_shape(warp_shape shape, bool lines_up);

/* A bound on what else is allocated. */
double comparison_scratch_bytes(warp_shape shape, bool lines_up);

#endif
