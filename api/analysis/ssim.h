/* The structural similarity of two images, as scikit-image has it by default: uniform 7 × 7 windows
 * that lie wholly inside, sample variances, K1 = 0.01 and K2 = 0.03. */
#ifndef API_ANALYSIS_SSIM_H
#define API_ANALYSIS_SSIM_H

#include <warp/image.h>

/* The window's side: 7 or, for a smaller image, the largest odd number that fits. */
int ssim_window(const warp_image *image);

/* The sum over every window and channel. The images have one shape. */
warp_status ssim_sum(double *sum, const warp_image *a, const warp_image *b, const warp_exec *exec);

/* A bound on what that allocates. */
double ssim_scratch_bytes(warp_shape shape);

#endif
