#include <stdlib.h>

#include <warp/models.h>

#include "core/geometry/map.h"
#include "core/geometry/plane.h"

typedef struct displacement_map {
    warp_map base;
    warp_image field;
    warp_point strength;
} displacement_map;

/* Two neighbouring samples on one axis, and the second one's weight. */
typedef struct between {
    int first, second;
    double share;
} between;

static between between_samples(double position, double start, double end, int size)
{
    double at = clamp_double((position - start) / (end - start) * size - 0.5, 0, size - 1);
    return (between){(int)at, min_int((int)at + 1, size - 1), at - (int)at};
}

static double level_along(const warp_image *field, int row, between x, int channel)
{
    int first = warp_sample_get(warp_image_pixel(field, x.first, row), channel, field->depth);
    int second = warp_sample_get(warp_image_pixel(field, x.second, row), channel, field->depth);
    return first + x.share * (second - first);
}

/* From −1 to 1. */
static double offset_at(const warp_image *field, between x, between y, int channel)
{
    double upper = level_along(field, y.first, x, channel);
    double level = upper + y.share * (level_along(field, y.second, x, channel) - upper);
    int rest = warp_image_max(field) / 2 + 1;
    return (level - rest) / (level > rest ? rest - 1 : rest);
}

static void backward(const warp_map *base, double *xs, double *ys, int count)
{
    const displacement_map *map = (const displacement_map *)base;
    const warp_image *field = &map->field;
    warp_rect frame = base->domain;
    int y_channel = warp_color_channels(field->channels) > 1;
    for (int i = 0; i < count; i++) {
        between x = between_samples(xs[i], frame.left, frame.right, field->width);
        between y = between_samples(ys[i], frame.top, frame.bottom, field->height);
        store_point(&xs[i], &ys[i],
                    (warp_point){xs[i] + map->strength.x * offset_at(field, x, y, 0),
                                 ys[i] + map->strength.y * offset_at(field, x, y, y_channel)});
    }
}

static void destroy(warp_map *map)
{
    warp_image_free(&((displacement_map *)map)->field);
    free(map);
}

warp_status warp_map_displacement(warp_map **map, warp_image *field, warp_rect frame,
                                  warp_point strength)
{
    static const warp_map_methods methods = {
        .backward = backward, .is_smooth = warp_map_never_smooth, .destroy = destroy};
    if (!field->data || !rect_has_area(frame))
        return WARP_INVALID;
    displacement_map *made = malloc(sizeof *made);
    if (!made)
        return WARP_NO_MEMORY;
    *made = (displacement_map){{&methods, frame}, *field, strength};
    *field = (warp_image){0};
    *map = &made->base;
    return WARP_OK;
}
