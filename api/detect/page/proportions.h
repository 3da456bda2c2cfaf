/* What shape in space a quadrilateral in a photo has. */
#ifndef API_DETECT_PAGE_PROPORTIONS_H
#define API_DETECT_PAGE_PROPORTIONS_H

#include <warp/matrix.h>

typedef struct page_proportions {
    double aspect; /* width over height; 0 if the corners are degenerate */
    double cosine; /* of its corners: 0 for a rectangle */
} page_proportions;

/* `corners` run clockwise from the top left, in a picture of `width` by `height`. */
page_proportions page_proportions_of(const warp_point corners[4], int width, int height);

#endif
