/* Lucas-Kanade tracking of one square patch between two pictures that are nearly aligned. Each
 * patch has its own gain and offset, so light may change across the picture. */
#ifndef API_DETECT_MATCH_TRACKING_H
#define API_DETECT_MATCH_TRACKING_H

#include <warp/image.h>
#include <warp/matrix.h>

#define PATCH_SIDE 24
/* The most that a patch is followed, and so how far it must be from the pictures' edges. */
#define PATCH_MARGIN 6

/* A symmetric 2×2 matrix. */
typedef struct tensor {
    double xx, xy, yy;
} tensor;

typedef struct patch {
    int x, y; /* its top left corner */
    /* Whether the rest was measured: false if the patch is flat, or is not in the other picture. */
    bool tracked;
    warp_point shift;  /* from the first picture to the second */
    tensor covariance; /* of the shift */
    /* The correlation of the two pictures' gradients in the direction in which they are weakest.
     * An edge or lines of text look like any other across them, but not along them. */
    double likeness;
    /* From 0 to 1, tracked or not: whether both pictures have detail in that direction too. */
    double texture;
} patch;

/* The normalised cross-correlation, without any shift. */
double patch_correlation(const patch *p, const warp_image *first, const warp_image *second);

void patch_track(patch *p, const warp_image *first, const warp_image *second);

#endif
