/* Stand-ins for a picture that is still loading. All are made from a preview. */
#ifndef API_ANALYSIS_PLACEHOLDER_H
#define API_ANALYSIS_PLACEHOLDER_H

#include <jansson.h>
#include <warp/image.h>

/* The most that ThumbHash takes. */
#define PREVIEW_SIDE 100

/* Allocates the preview: 8-bit RGBA, reduced to fit PREVIEW_SIDE. */
warp_status preview_make(warp_image *preview, const warp_image *image, const warp_exec *exec);
/* A bound on what that allocates. */
double preview_scratch_bytes(warp_shape shape);

/* Each gives a string, or NULL when out of memory. */

/* Four components along the longer side and three along the shorter, over white. */
json_t *placeholder_blurhash(const warp_image *preview);
/* In base64. */
json_t *placeholder_thumbhash(const warp_image *preview);
/* The dominant colour, as "#rrggbb". */
json_t *placeholder_color(const warp_image *preview);

#endif
