/* Filters over each pixel's neighbourhood. Unless it says otherwise, each writes all of `dst`,
 * which has the shape of `src` (else WARP_INVALID) and does not overlap it; edges clamp; and colour
 * is weighted by alpha. Linear filters are right to one level. A `_scratch_bytes` function bounds
 * what its filter allocates, with up to eight threads at work. */
#ifndef WARP_FILTER_H
#define WARP_FILTER_H

#include <warp/image.h>

WARP_BEGIN_DECLS

#define WARP_MAX_SIGMA 1000
#define WARP_MAX_BLUR_SIZE 2001  /* of a box or a pyramid */
#define WARP_MAX_KERNEL_SIZE 101 /* of a disc, a cone or a kernel of one's own */
#define WARP_MAX_RANK_SIZE 201
#define WARP_MAX_KUWAHARA_SIZE 401

/* With r = (size - 1) / 2, and d the distance from the centre. All are scaled to sum to one. */
typedef enum warp_blur_kernel {
    WARP_BLUR_GAUSSIAN,
    WARP_BLUR_BOX,
    WARP_BLUR_DISC,    /* 1 where d < r + 1/2 */
    WARP_BLUR_PYRAMID, /* (r + 1 - |x|) · (r + 1 - |y|) */
    WARP_BLUR_CONE,    /* 2 · (r - d) + 1, rounded down, where d <= r; at size 5, 5 2 1 */
} warp_blur_kernel;

typedef struct warp_blur_params {
    warp_blur_kernel kernel;
    double sigma; /* of a Gaussian: above 0 */
    int size;     /* of the others: odd */
} warp_blur_params;

/* A Gaussian and a box cost about the same at any width. */
warp_status warp_blur(const warp_image *dst, const warp_image *src, const warp_blur_params *params,
                      const warp_exec *exec);
size_t warp_blur_scratch_bytes(warp_shape shape, const warp_blur_params *params);

typedef struct warp_sharpen_params {
    double sigma, amount;
    double threshold; /* smaller differences from the blurred picture stay; out of 255 */
} warp_sharpen_params;

/* The unsharp mask, in + amount · (in - blurred). Alpha stays. */
warp_status warp_sharpen(const warp_image *dst, const warp_image *src,
                         const warp_sharpen_params *params, const warp_exec *exec);
size_t warp_sharpen_scratch_bytes(warp_shape shape, const warp_sharpen_params *params);

typedef struct warp_convolve_params {
    const double *weights; /* row by row, laid on the picture as written: not mirrored */
    int width, height;     /* odd */
    double offset;         /* added to colour; out of 255 */
} warp_convolve_params;

/* A kernel without negative weights mixes alpha too, keeping its level. Any other leaves alpha, and
 * weights each neighbour's difference from the centre by its share of the alpha covered. */
warp_status warp_convolve(const warp_image *dst, const warp_image *src,
                          const warp_convolve_params *params, const warp_exec *exec);
size_t warp_convolve_scratch_bytes(warp_shape shape, int width, int height);

typedef enum warp_rank_shape {
    WARP_RANK_SQUARE,
    WARP_RANK_CROSS,
    WARP_RANK_DISC
} warp_rank_shape;

typedef struct warp_rank_params {
    warp_rank_shape shape;
    int size;          /* odd */
    double percentile; /* 0 is the minimum, 50 the median, 100 the maximum */
} warp_rank_params;

/* Each channel becomes the lowest level that has more than that share of the window at or below
 * it. In the ranks of colour, a pixel counts as much as its alpha. */
warp_status warp_rank(const warp_image *dst, const warp_image *src, const warp_rank_params *params,
                      const warp_exec *exec);
size_t warp_rank_scratch_bytes(warp_shape shape, const warp_rank_params *params);

/* The mean of whichever quadrant of the window, of odd size, has the least variance summed over the
 * channels; of equals, the first in reading order. It costs about the same at any size. */
warp_status warp_kuwahara(const warp_image *dst, const warp_image *src, int size,
                          const warp_exec *exec);
size_t warp_kuwahara_scratch_bytes(warp_shape shape, int size);

typedef enum warp_edge_method {
    WARP_EDGES_SOBEL,     /* the gradient's length, scaled so that a step gives its height */
    WARP_EDGES_LAPLACIAN, /* |the four neighbours - 4 · the centre| */
    WARP_EDGES_CANNY,     /* white lines, one pixel wide, on black */
} warp_edge_method;

typedef struct warp_edges_params {
    warp_edge_method method;
    /* For Canny: the blur before the gradient, or 0. Lines start where the Sobel gradient is above
     * `high`, and go on while it is above `low`; both are out of 255. */
    double sigma, low, high;
} warp_edges_params;

/* The edges of the luma. `dst` is grey, with alpha if `src` has it, which stays. */
warp_status warp_edges(const warp_image *dst, const warp_image *src,
                       const warp_edges_params *params, const warp_exec *exec);
size_t warp_edges_scratch_bytes(warp_shape shape, const warp_edges_params *params);

WARP_END_DECLS

#endif
