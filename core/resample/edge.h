/* Where a place outside a picture takes its value from. BACKGROUND clamps here: the background is
 * laid over the result afterwards, by coverage, which is why scaling leaves no rim. */
#ifndef CORE_RESAMPLE_EDGE_H
#define CORE_RESAMPLE_EDGE_H

#include <math.h>

#include <warp/map.h>

static inline bool edge_repeats(warp_edge edge)
{
    return edge == WARP_EDGE_MIRROR || edge == WARP_EDGE_WRAP;
}

static inline int fold_index(int64_t index, int size, warp_edge edge)
{
    if (index >= 0 && index < size)
        return (int)index;
    if (!edge_repeats(edge))
        return index < 0 ? 0 : size - 1;
    int64_t period = edge == WARP_EDGE_WRAP ? size : 2 * (int64_t)size;
    int64_t phase = index % period;
    phase += phase < 0 ? period : 0;
    return (int)(phase < size ? phase : period - 1 - phase);
}

/* The same for a coordinate in a frame from 0 to `size`. NaN stays NaN. */
static inline double fold_coordinate(double at, double size, warp_edge edge)
{
    if (!edge_repeats(edge))
        return at < 0.5 ? 0.5 : at > size - 0.5 ? size - 0.5 : at;
    double period = edge == WARP_EDGE_WRAP ? size : 2 * size;
    double phase = at - floor(at / period) * period;
    return phase < size ? phase : period - phase;
}

#endif
