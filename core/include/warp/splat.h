/* Forward mapping: each input pixel is pushed to where it lands, and each output pixel is the
 * weighted mean of what it received. Where nothing lands there is background. */
#ifndef WARP_SPLAT_H
#define WARP_SPLAT_H

#include <warp/map.h>

WARP_BEGIN_DECLS

typedef struct warp_splat_params {
    const warp_stage *stage; /* its `edge` plays no part */
    bool nearest;            /* land whole on one pixel, rather than be shared among four */
    bool linear;             /* take pixels as sRGB, and mix them in linear light */
} warp_splat_params;

/* The result has the input's depth, and gains colour or alpha if the background has them. */
warp_shape warp_splat_output(warp_shape input, const warp_splat_params *params);

/* A bound on what warp_splat allocates. */
size_t warp_splat_scratch_bytes(warp_shape input, const warp_splat_params *params);

/* `dst` has the shape that warp_splat_output gives. */
warp_status warp_splat(const warp_image *dst, const warp_image *src,
                       const warp_splat_params *params, const warp_exec *exec);

WARP_END_DECLS

#endif
