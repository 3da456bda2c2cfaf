/* The sizes at which a decoder can deliver a picture. */
#ifndef API_CODEC_READ_REDUCTION_H
#define API_CODEC_READ_REDUCTION_H

#include <warp/image.h>
#include <warp/matrix.h>

typedef struct reduction {
    int width, height;
    double shrink_x, shrink_y; /* full-size pixels to one of these */
    double scale;              /* to ask of the codec */
} reduction;

reduction reduction_none(warp_shape full);

/* For a codec that shrinks by just that much. The last pixels may reach past the edges. */
reduction reduction_exact(warp_shape full, double shrink);

/* For a codec that rounds each side, and fits the picture to them. */
reduction reduction_fitted(warp_shape full, double shrink);

/* The most that a codec may shrink such a picture. */
double reduction_limit(warp_shape full);

/* The size at which to draw an SVG, or a PDF's page. `exact` is the size that `full` is rounded
 * from, whose proportions they keep; `shrink` is that of the longer side. */
reduction reduction_of_drawing(warp_shape full, warp_point exact, double shrink);
reduction reduction_of_page(warp_shape full, warp_point exact, double shrink);

#endif
