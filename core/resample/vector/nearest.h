/* Nearest: vectors find the offsets, and each pixel is one plain load and store. Pixels of 3 or 6
 * bytes are copied as 4 or 8, and the next pixel overwrites the excess. */
#ifndef CORE_RESAMPLE_VECTOR_NEAREST_H
#define CORE_RESAMPLE_VECTOR_NEAREST_H

#include "core/resample/vector/walk.h"

KERNEL_INLINE void sample_group(pixel_group g, sample_format f)
{
    int size = f.channels, word_size = size % 3 ? size : size / 3 * 4;
    if (g.count == LANES) {
        UNROLLED
        for (int i = 0; i < LANES; i++)
            memcpy(g.dst + i * size, g.src + g.offsets[i], i < LANES - 1 ? word_size : size);
    } else {
        for (int i = 0; i < g.count; i++)
            memcpy(g.dst + i * size, g.src + g.offsets[i], size);
    }
}

SAMPLER(nearest_1, walk, 1, 8, 1)
SAMPLER(nearest_2, walk, 1, 8, 2)
SAMPLER(nearest_3, walk, 1, 8, 3)
SAMPLER(nearest_4, walk, 1, 8, 4)
SAMPLER(nearest_6, walk, 1, 8, 6)
SAMPLER(nearest_8, walk, 1, 8, 8)

static void install_nearest(warp_kernels *kernels)
{
    kernels->nearest[1] = nearest_1;
    kernels->nearest[2] = nearest_2;
    kernels->nearest[3] = nearest_3;
    kernels->nearest[4] = nearest_4;
    kernels->nearest[6] = nearest_6;
    kernels->nearest[8] = nearest_8;
}

#endif
