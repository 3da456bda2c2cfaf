#include "api/codec/read/reduction.h"

#include <glib.h>
#include <math.h>

/* A side that is rounded to whole pixels must be long enough for that not to show. */
#define MIN_REDUCED_SIDE 16

#define MAX_DRAWN_SIDE 16384

/* A page is not reduced below this many pixels: see reduction_of_page. */
#define MIN_PAGE_PIXELS 4e6

reduction reduction_none(warp_shape full)
{
    return (reduction){full.width, full.height, 1, 1, 1};
}

reduction reduction_exact(warp_shape full, double shrink)
{
    return (reduction){MAX(1, (int)ceil(full.width / shrink - 1e-6)),
                       MAX(1, (int)ceil(full.height / shrink - 1e-6)), shrink, shrink, 1 / shrink};
}

reduction reduction_fitted(warp_shape full, double shrink)
{
    double scale = 1 / shrink;
    int width = MAX(1, (int)rint(full.width * scale));
    int height = MAX(1, (int)rint(full.height * scale));
    return (reduction){width, height, (double)full.width / width, (double)full.height / height,
                       scale};
}

double reduction_limit(warp_shape full)
{
    return MAX(1.0, (double)MIN(full.width, full.height) / MIN_REDUCED_SIDE);
}

reduction reduction_of_drawing(warp_shape full, warp_point exact, double shrink)
{
    int longer = MAX(full.width, full.height);
    shrink = CLAMP(shrink, MIN(1.0, (double)longer / MAX_DRAWN_SIDE), reduction_limit(full));
    if (shrink == 1)
        return reduction_none(full);
    double scale = rint(longer / shrink) / MAX(exact.x, exact.y);
    int width = MAX(1, (int)round(exact.x * scale)), height = MAX(1, (int)round(exact.y * scale));
    return (reduction){width, height, (double)full.width / width, (double)full.height / height,
                       scale};
}

/* Poppler scales both sides alike, so the last row or column is only part of a pixel, and has to be
 * left out. At the page's own size nothing is left over, and at any other here next to nothing. */
reduction reduction_of_page(warp_shape full, warp_point exact, double shrink)
{
    double most = MAX(1, sqrt((double)full.width * full.height / MIN_PAGE_PIXELS));
    reduction size = reduction_of_drawing(full, exact, MIN(shrink, most));
    if (size.scale == 1)
        return size;
    double width = MAX(1, exact.x * size.scale), height = MAX(1, exact.y * size.scale);
    return (reduction){(int)(width + 1e-6), (int)(height + 1e-6), full.width / width,
                       full.height / height, size.scale};
}
