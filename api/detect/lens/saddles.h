/* Saddle points of brightness: places where two dark and two light squares might meet. */
#ifndef API_DETECT_LENS_SADDLES_H
#define API_DETECT_LENS_SADDLES_H

#include <warp/image.h>
#include <warp/matrix.h>

#define MAX_SADDLES 4000

typedef struct saddle {
    warp_point at;
    warp_point edges[2]; /* unit vectors along the two edges that cross here, either way */
    double contrast;
} saddle;

/* Fills in up to MAX_SADDLES, the strongest first. It sees squares from about 6 pixels wide. */
warp_status saddles_find(saddle *saddles, int *count, const warp_image *image,
                         const warp_exec *exec);

#endif
