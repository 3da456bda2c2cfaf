/* The sizes at which a decoder can deliver a picture. */
#ifndef API_CODEC_READ_REDUCTION_H
#define API_CODEC_READ_REDUCTION_H

#include <warp/image.h>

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

/* The size at which to draw a PDF's page. */
reduction reduction_of_page(warp_shape full, double shrink);

/* `shrink`, within the range at which an SVG or PDF of that size is drawn. */
double reduction_for_drawing(warp_shape full, double shrink);

#endif
