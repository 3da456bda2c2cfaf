#include <stdlib.h>

#include <warp/models.h>

#include "core/geometry/map.h"
#include "core/geometry/plane.h"

typedef struct implode_map {
    warp_map base;
    warp_implode_params params;
} implode_map;

static double input_radius(const warp_implode_params *params, double r)
{
    if (params->unbounded || r < params->scale)
        return pow(r / params->scale, 1 / (1 + params->amount));
    /* With a scale below 1, nothing lands between it and the circle. */
    return r < 1 ? NAN : r;
}

static double output_radius(const warp_implode_params *params, double r)
{
    return params->unbounded || r < 1 ? params->scale * pow(r, 1 + params->amount) : r;
}

static inline void move(const warp_map *map, double (*radius)(const warp_implode_params *, double),
                        double *xs, double *ys, int count)
{
    const warp_implode_params *params = &((const implode_map *)map)->params;
    warp_point center = params->center;
    for (int i = 0; i < count; i++) {
        double dx = xs[i] - center.x, dy = ys[i] - center.y;
        double r = sqrt(dx * dx + dy * dy) / params->radius;
        double gain = r == 0 ? 0 : radius(params, r) / r;
        store_point(&xs[i], &ys[i], (warp_point){center.x + dx * gain, center.y + dy * gain});
    }
}

static void backward(const warp_map *map, double *xs, double *ys, int count)
{
    move(map, input_radius, xs, ys, count);
}

static void forward(const warp_map *map, double *xs, double *ys, int count)
{
    move(map, output_radius, xs, ys, count);
}

static bool is_smooth(const warp_map *map, warp_rect area)
{
    const warp_implode_params *params = &((const implode_map *)map)->params;
    double nearest = sqrt(rect_squared_gap(area, rect_about(params->center, 0, 0))), farthest = 0;
    for (int i = 0; i < 4; i++)
        farthest =
            max_double(sqrt(squared_distance(rect_corner(area, i), params->center)), farthest);
    if (!params->unbounded && nearest >= params->radius * max_double(params->scale, 1))
        return true;
    /* The power's derivatives grow without bound toward the centre. */
    return nearest > rect_longer_side(area) / 2 &&
           (params->unbounded || farthest < params->radius * params->scale);
}

warp_status warp_map_implode(warp_map **map, const warp_implode_params *params)
{
    static const warp_map_methods methods = {.backward = backward,
                                             .forward = forward,
                                             .is_smooth = is_smooth,
                                             .destroy = warp_map_free_block};
    if (!(params->radius > 0 && params->scale > 0 && params->amount > -1))
        return WARP_INVALID;
    implode_map *made = malloc(sizeof *made);
    if (!made)
        return WARP_NO_MEMORY;
    *made = (implode_map){.base.methods = &methods, .params = *params};
    *map = &made->base;
    return WARP_OK;
}
