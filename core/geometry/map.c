#include "core/geometry/map.h"

#include <stdlib.h>

#include "core/geometry/plane.h"

typedef struct reversed_map {
    warp_map base;
    warp_map *inner;
} reversed_map;

void warp_map_free(warp_map *map)
{
    if (map)
        map->methods->destroy(map);
}

void warp_map_free_block(warp_map *map)
{
    free(map);
}

bool warp_map_has_corners(const warp_map *map, warp_rect area)
{
    double xs[] = {area.left, area.right, area.right, area.left};
    double ys[] = {area.top, area.top, area.bottom, area.bottom};
    map->methods->backward(map, xs, ys, 4);
    return !isnan(xs[0] + xs[1] + xs[2] + xs[3]);
}

bool warp_map_never_smooth(const warp_map *map, warp_rect area)
{
    (void)map;
    (void)area;
    return false;
}

static void reversed_backward(const warp_map *map, double *xs, double *ys, int count)
{
    warp_map_forward(((const reversed_map *)map)->inner, xs, ys, count);
}

static void reversed_forward(const warp_map *map, double *xs, double *ys, int count)
{
    const warp_map *inner = ((const reversed_map *)map)->inner;
    inner->methods->backward(inner, xs, ys, count);
}

static bool reversed_is_smooth(const warp_map *map, warp_rect area)
{
    const warp_map *inner = ((const reversed_map *)map)->inner;
    bool may_crease =
        inner->methods->is_smooth && inner->methods->is_smooth != warp_map_has_corners;
    return !may_crease && warp_map_has_corners(map, area);
}

static void reversed_destroy(warp_map *map)
{
    warp_map_free(((reversed_map *)map)->inner);
    free(map);
}

warp_status warp_map_reverse(warp_map **map)
{
    static const warp_map_methods methods = {.backward = reversed_backward,
                                             .forward = reversed_forward,
                                             .is_smooth = reversed_is_smooth,
                                             .destroy = reversed_destroy};
    reversed_map *reversed = malloc(sizeof *reversed);
    if (!reversed)
        return WARP_NO_MEMORY;
    *reversed = (reversed_map){.base.methods = &methods, .inner = *map};
    *map = &reversed->base;
    return WARP_OK;
}
