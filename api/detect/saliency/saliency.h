/* Finds what stands out from a picture's background, and crops around it. Deterministic, and safe
 * on any thread. */
#ifndef API_DETECT_SALIENCY_SALIENCY_H
#define API_DETECT_SALIENCY_SALIENCY_H

#include <stdbool.h>

#include <warp/image.h>
#include <warp/matrix.h>

#include "api/base/error.h"

#define SALIENCY_SIDE 64
#define SALIENCY_SCRATCH_BYTES (1 << 20)

/* How much each cell of a grid over the whole picture belongs to the subject. */
typedef struct saliency_map {
    bool found; /* false if the picture is of one colour */
    float cells[SALIENCY_SIDE * SALIENCY_SIDE];
} saliency_map;

/* `image` is 8-bit sRGB with alpha, whose colours have been laid over white. */
bool saliency_detect(saliency_map *map, const warp_image *image, api_error *error);

/* The top left corner for a window of size `window` in a picture of size `picture` (x is the width
 * and y the height). The window stays inside the picture, or is centred along an axis on which it
 * is the larger. `held` gets the share of the saliency that lies in it. */
warp_point saliency_place_window(double *held, const saliency_map *map, warp_point picture,
                                 warp_point window);

#endif
