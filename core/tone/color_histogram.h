/* The colours of a picture, gathered into small cells of the cube. */
#ifndef CORE_TONE_COLOR_HISTOGRAM_H
#define CORE_TONE_COLOR_HISTOGRAM_H

#include <warp/dither.h>

/* 5, 6 and 5 bits of red, green and blue, and then a cell for each grey. */
#define HISTOGRAM_COLOR_CELLS (1 << 16)
#define HISTOGRAM_CELLS (HISTOGRAM_COLOR_CELLS + 256)
#define HISTOGRAM_SLOTS 1024

typedef struct color_sum {
    int64_t count, sum[3]; /* of 8-bit levels */
} color_sum;

/* Starts zeroed. */
typedef struct color_histogram {
    color_sum cells[HISTOGRAM_CELLS];
    warp_palette distinct; /* the colours themselves, unless there are too many */
    bool has_too_many;
    uint32_t slots[HISTOGRAM_SLOTS]; /* the set of those, each packed and plus one */
} color_histogram;

warp_status warp_color_histogram_add(color_histogram *histogram, const warp_image *image,
                                     const warp_exec *exec);

#endif
