/* Blurs that are one profile down the columns and the same along the rows. */
#ifndef CORE_FILTER_LINEAR_SEPARABLE_H
#define CORE_FILTER_LINEAR_SEPARABLE_H

#include "core/filter/pass.h"

typedef struct warp_separable {
    double sigma; /* of a Gaussian; 0 for a triangle */
    int radius;   /* of the triangle */
    bool coarse;  /* only 8 bits of the result need be right */
    /* Optional: changes a blurred row before it is stored. `original` is the source's. */
    void (*finish)(const warp_pass *pass, float *row, const float *original, int count,
                   const void *opaque);
    const void *opaque;
} warp_separable;

warp_status warp_separable_blur(const warp_image *dst, const warp_image *src,
                                const warp_separable *blur, const warp_exec *exec);
size_t warp_separable_scratch_bytes(warp_shape shape, const warp_separable *blur);

#endif
