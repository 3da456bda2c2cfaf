/* How two images differ. */
#ifndef API_ANALYSIS_DIFFERENCE_H
#define API_ANALYSIS_DIFFERENCE_H

#include <warp/image.h>

/* Over all channels, in levels of the images' depth. */
typedef struct difference {
    double mse;
    int max_error;
    double ssim, ssimulacra2;
} difference;

/* The images have one shape, and `b` is the reference. Unless `marks` is NULL, the means leave out
 * the pixels that it marks CHANGE_IGNORED, which must be equal in both, and the windows that hold
 * no others. */
warp_status difference_measure(difference *measured, const warp_image *a, const warp_image *b,
                               const warp_image *marks, const warp_exec *exec);

/* A bound on what that allocates. */
double difference_scratch_bytes(warp_shape shape);

#endif
