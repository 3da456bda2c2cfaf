/* Methods that several models have in common. */
#ifndef CORE_GEOMETRY_MAP_H
#define CORE_GEOMETRY_MAP_H

#include <warp/map.h>

/* `destroy`, for a model that is one allocation. */
void warp_map_free_block(warp_map *map);

/* `is_smooth`, for a model that is smooth on a convex region and goes nowhere outside it. */
bool warp_map_has_corners(const warp_map *map, warp_rect area);

/* `is_smooth`, for a model that may do anything between two pixels. */
bool warp_map_never_smooth(const warp_map *map, warp_rect area);

#endif
