/* Nonlinear maps. Each function makes one that the caller frees with warp_map_free, and leaves
 * `*map` alone when it fails. Arguments are copied unless it says otherwise. */
#ifndef WARP_MODELS_H
#define WARP_MODELS_H

#include <warp/fit.h>
#include <warp/map.h>

WARP_BEGIN_DECLS

/* The map whose `backward` is a fitted polynomial. */
warp_status warp_map_polynomial(warp_map **map, const warp_fit *fit);

typedef struct warp_tps_params {
    warp_pairs pairs; /* `backward` takes `from` to `to` */
    double smoothing; /* added to the diagonal of the kernel matrix; 0 interpolates */
    bool no_affine;   /* the bare radial sum */
} warp_tps_params;

/* The thin-plate spline, with kernel r² ln r. Fails as warp_points_check does, and without
 * smoothing no `from` point may be repeated. The time goes with the cube of the count. */
warp_status warp_map_tps(warp_map **map, const warp_tps_params *params, const warp_exec *exec);
/* A bound on what that allocates. */
size_t warp_tps_scratch_bytes(int count);

/* A rectangle of the output, and the input points of its corners, clockwise from the top left. */
typedef struct warp_cell {
    warp_rect rect;
    warp_point from[4];
} warp_cell;

/* WARP_INVALID for an empty rectangle; WARP_REPEATED_POINTS, WARP_COLLINEAR_POINTS or
 * WARP_CROSSED_POINTS for corners that enclose nothing or whose outline crosses itself. */
warp_status warp_cell_check(const warp_cell *cell);

/* Bilinear in each cell; outside them all, the nearest one's formula goes on, and of several the
 * first. `columns` is 0 for loose cells. Else they are equal, and tile a rectangle row by row. */
warp_status warp_map_mesh(warp_map **map, const warp_cell *cells, int count, int columns);

/* OpenCV's camera models. */
typedef struct warp_lens_params {
    bool fisheye;
    warp_point focal, center;
    double k[6]; /* radial: k1 to k3 and, as a denominator, k4 to k6; for a fisheye k1 to k4 */
    double p[2]; /* tangential; not for a fisheye */
    double zoom; /* of the corrected picture */
} warp_lens_params;

/* Removes the distortion. Points past the radius where the model turns back go nowhere. */
warp_status warp_map_lens(warp_map **map, const warp_lens_params *params);

/* Forward, r → scale · r^(1 + amount), with r in units of `radius`. */
typedef struct warp_implode_params {
    warp_point center;
    double radius, scale; /* positive */
    double amount;        /* above −1 */
    bool unbounded;       /* otherwise only r < 1 moves, and covers what it lands on */
} warp_implode_params;

warp_status warp_map_implode(warp_map **map, const warp_implode_params *params);

/* Moves each point of `frame` by the pixel of `field` that is stretched over it: by its first
 * channel in x and its second in y, or by grey in both. The middle level (128 or 32768) is at rest,
 * and the extremes are ± `strength`. On success the map owns the image, which is then zeroed. */
warp_status warp_map_displacement(warp_map **map, warp_image *field, warp_rect frame,
                                  warp_point strength);

WARP_END_DECLS

#endif
