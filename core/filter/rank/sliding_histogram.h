/* Rank filtering with a histogram that slides along each row (Huang, Yang and Tang, 1979). */
#ifndef CORE_FILTER_RANK_SLIDING_HISTOGRAM_H
#define CORE_FILTER_RANK_SLIDING_HISTOGRAM_H

#include <warp/filter.h>

typedef struct warp_rank_window {
    int radius;
    int reach[WARP_MAX_RANK_SIZE]; /* of each row, to either side */
    double percentile;
} warp_rank_window;

/* How much of a window's weight, which is not 0, may lie below the answer. */
static inline uint32_t warp_rank_in(const warp_rank_window *window, uint32_t total)
{
    uint32_t rank = (uint32_t)(total * window->percentile / 100);
    return rank < total ? rank : total - 1;
}

size_t warp_histogram_bytes(int depth);

/* Fills `count` pixels. `patch` has the window's margin all round, and its top left is that of the
 * first pixel's window. `bins` are zero before and after. */
void warp_histogram_row(uint8_t *dst, int count, const warp_image *patch,
                        const warp_rank_window *window, uint32_t *bins);

#endif
