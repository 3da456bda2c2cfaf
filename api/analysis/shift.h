/* The whole-pixel shift between two pictures. */
#ifndef API_ANALYSIS_SHIFT_H
#define API_ANALYSIS_SHIFT_H

#include <warp/image.h>

#define SHIFT_MAX 64

typedef struct shift {
    int x, y; /* how far the image's content lies right of, and below, the reference's */
} shift;

/* The shift of at most `most` pixels each way at which they agree best; the smallest of equals. The
 * pictures have one shape. `marks` is as for changes_mark, and says which pixels are ignored. */
warp_status shift_find(shift *found, const warp_image *image, const warp_image *reference,
                       const warp_image *marks, int most, const warp_exec *exec);

#endif
