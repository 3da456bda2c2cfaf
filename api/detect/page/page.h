/* Finds a document, card or whiteboard in a photo. Deterministic, and safe on any thread. */
#ifndef API_DETECT_PAGE_PAGE_H
#define API_DETECT_PAGE_PAGE_H

#include <warp/image.h>
#include <warp/matrix.h>

#include "api/base/error.h"

typedef struct page_finding {
    bool found;
    double confidence; /* 0 to 1; at least 0.5 if found */
    /* Convex, and clockwise from the top left. A corner may lie outside the picture. */
    warp_point corners[4];
} page_finding;

typedef struct page_size {
    int width, height;
} page_size;

/* What to reduce a picture of this size to: 8-bit RGB. */
warp_shape page_shape(int width, int height);
/* A bound on what page_detect allocates for a picture of that shape. */
size_t page_scratch_bytes(warp_shape shape);

/* `image` is upright sRGB and has the shape above. */
bool page_detect(page_finding *finding, const warp_image *image, const warp_exec *exec,
                 api_error *error);

/* The size to straighten a page to, from its corners in a picture of `width` by `height`. It has
 * the page's true proportions as far as the perspective reveals them, and keeps the detail of the
 * longest sides, but has at most twice the picture's pixels. */
page_size page_straightened_size(const warp_point corners[4], int width, int height);

#endif
