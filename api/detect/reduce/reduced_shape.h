/* The size at which a detector looks at a picture. */
#ifndef API_DETECT_REDUCE_REDUCED_SHAPE_H
#define API_DETECT_REDUCE_REDUCED_SHAPE_H

#include <math.h>

#include <warp/image.h>

/* An 8-bit shape of the picture's proportions and at most about `pixels`; never an enlargement.
 * The long side is capped too, since a strip one pixel wide cannot shrink in both directions. */
static inline warp_shape reduced_shape(int width, int height, int channels, double pixels)
{
    double scale = fmin(1, sqrt(pixels / ((double)width * height)));
    scale = fmin(scale, 4 * sqrt(pixels) / fmax(width, height));
    return (warp_shape){(int)fmax(1, round(width * scale)), (int)fmax(1, round(height * scale)),
                        channels, 8};
}

#endif
