/* Points for the geometry tests. */
#ifndef TESTS_CORE_GEOMETRY_POINTS_H
#define TESTS_CORE_GEOMETRY_POINTS_H

#include <warp/map.h>

#include "core/geometry/plane.h"
#include "tests/support/test.h"

#define FRAME ((warp_rect){0, 0, 640, 480})

#define assert_point(actual, expected, tolerance)                                                  \
    assert_near(sqrt(squared_distance(actual, expected)), 0, tolerance)

static inline warp_point random_point(uint64_t *seed, warp_rect within)
{
    double x = random_between(seed, within.left, within.right);
    return (warp_point){x, random_between(seed, within.top, within.bottom)};
}

static inline warp_point map_backward(const warp_map *map, warp_point point)
{
    map->methods->backward(map, &point.x, &point.y, 1);
    return point;
}

static inline warp_point map_forward(const warp_map *map, warp_point point)
{
    warp_map_forward(map, &point.x, &point.y, 1);
    return point;
}

static inline bool goes_nowhere(warp_point point)
{
    return isnan(point.x) && isnan(point.y);
}

static inline bool always_cancelled(void *opaque)
{
    (void)opaque;
    return true;
}

#define CANCELLED (&(const warp_exec){.cancelled = always_cancelled})

#endif
