/* Finds what stands out from a picture's background, and crops around it. Deterministic, and safe
 * on any thread. */
#ifndef API_DETECT_SALIENCY_SALIENCY_H
#define API_DETECT_SALIENCY_SALIENCY_H

#include <stdbool.h>

#include <warp/image.h>
#include <warp/matrix.h>

#include "api/base/error.h"

#define SALIENCY_MAX_REGIONS 512
#define SALIENCY_SCRATCH_BYTES (1 << 20)

/* A box that may be the subject or a part of it. Index 0 is x and 1 is y, each from 0 to 1. */
typedef struct salient_region {
    float low[2], high[2];
    float weight;
} salient_region;

typedef struct saliency_finding {
    int count; /* 0 if the picture is of one colour */
    salient_region regions[SALIENCY_MAX_REGIONS];
} saliency_finding;

/* `image` is 8-bit sRGB with alpha, whose colours have been laid over white. */
bool saliency_detect(saliency_finding *finding, const warp_image *image, api_error *error);

/* The top left corner for a window of size `window` in a picture of size `picture` (x is the width
 * and y the height). The window stays inside the picture, or is centred along an axis on which it
 * is the larger. `merit` gets how well it holds the regions, from 0 to 1. */
warp_point saliency_place_window(double *merit, const saliency_finding *finding, warp_point picture,
                                 warp_point window);

#endif
