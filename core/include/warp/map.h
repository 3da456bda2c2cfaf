/* Coordinate maps, and stages: one geometric step from an input picture to an output picture. */
#ifndef WARP_MAP_H
#define WARP_MAP_H

#include <warp/image.h>
#include <warp/matrix.h>

WARP_BEGIN_DECLS

typedef struct warp_map warp_map;

/* What a nonlinear model provides. Points are changed in place; one that goes nowhere, or comes in
 * as NaN, leaves as NaN in both coordinates. A map never changes, so threads may share it. */
typedef struct warp_map_methods {
    /* From the output to the input. */
    void (*backward)(const warp_map *map, double *xs, double *ys, int count);
    /* From the input to the output; NULL if there is no formula. */
    void (*forward)(const warp_map *map, double *xs, double *ys, int count);
    /* Optional: a quicker `backward` for rendering, which may be off by 0.002 pixel. */
    void (*backward_nearly)(const warp_map *map, double *xs, double *ys, int count);
    /* Optional: `backward` of start + i·step, for a model that can do that incrementally. */
    void (*backward_row)(const warp_map *map, double *xs, double *ys, warp_point start,
                         warp_point step, int count);
    /* Whether `backward` is free of creases, jumps and fine ripples in that part of the output, so
     * that a few samples of it tell the rest. NULL means everywhere. */
    bool (*is_smooth)(const warp_map *map, warp_rect area);
    void (*destroy)(warp_map *map);
} warp_map_methods;

/* The first member of each model's own struct. */
struct warp_map {
    const warp_map_methods *methods;
    /* For a map without `forward`: the part of the output where the search for a point starts. */
    warp_rect domain;
};

/* Accepts NULL. */
void warp_map_free(warp_map *map);

/* From the input to the output, by formula or else by Newton's method. Where the map folds, the
 * result is one of the points that lead back. */
void warp_map_forward(const warp_map *map, double *xs, double *ys, int count);

/* Replaces a map with its inverse, which owns it. On failure the map stays as it was. */
warp_status warp_map_reverse(warp_map **map);

/* What lies outside a picture. */
typedef enum warp_edge {
    WARP_EDGE_BACKGROUND,
    WARP_EDGE_CLAMP,
    WARP_EDGE_MIRROR, /* about the picture's border, so the outermost pixel is repeated */
    WARP_EDGE_WRAP,
} warp_edge;

/* A point of the output goes through `backward`, then, if there is a map, through `map` and
 * `after_map`, to a point of the input. */
typedef struct warp_stage {
    int width, height; /* of the output */
    warp_matrix backward;
    const warp_map *map; /* borrowed; NULL for a matrix alone */
    warp_matrix after_map;
    warp_color background;
    warp_edge edge; /* outside the input */
    /* The picture is meant to fill the output, so what rounding leaves uncovered is not background.
     * Set it for scaling onto a fitted canvas, and for an inscribed one. */
    bool fills_output;
} warp_stage;

/* Whether it only moves whole pixels, to within rounding. */
bool warp_stage_is_permutation(const warp_stage *stage);

/* Takes points of the stage's output to its input, in place, whatever the frames. */
void warp_stage_backward(const warp_stage *stage, double *xs, double *ys, int count);
/* The other way. WARP_SINGULAR if one of its matrices is. */
warp_status warp_stage_forward(const warp_stage *stage, double *xs, double *ys, int count,
                               const warp_exec *exec);

WARP_END_DECLS

#endif
