/* Places a page's sides to a fraction of a pixel. */
#ifndef API_DETECT_PAGE_REFINE_CORNERS_H
#define API_DETECT_PAGE_REFINE_CORNERS_H

#include <warp/image.h>
#include <warp/matrix.h>

/* Moves each side onto the edge in the RGB `image` that is within `reach` pixels of it. */
void page_refine_corners(warp_point corners[4], const warp_image *image, double reach);

#endif
