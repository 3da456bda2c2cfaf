/* Resampling. A plan fuses any number of stages into one backward map, and renders it once. */
#ifndef WARP_RENDER_H
#define WARP_RENDER_H

#include <warp/map.h>

WARP_BEGIN_DECLS

typedef enum warp_interpolation {
    WARP_INTERPOLATION_AUTO, /* Lanczos for axis-aligned scaling, else bicubic */
    WARP_NEAREST,            /* never mixes values */
    WARP_BILINEAR,
    WARP_BICUBIC, /* Catmull-Rom */
    WARP_MITCHELL,
    WARP_LAGRANGE, /* the cubic through four samples */
    WARP_SPLINE,   /* the interpolating cubic B-spline */
    WARP_LANCZOS,  /* three lobes */
    WARP_AREA,     /* the mean over the output pixel */
} warp_interpolation;

typedef struct warp_plan_params {
    warp_shape input;         /* at full size */
    const warp_stage *stages; /* in the order they are applied; copied, but their maps are not */
    int stage_count;          /* 0 copies the input */
    warp_interpolation interpolation;
    bool no_antialias; /* sample at one point even where the map shrinks */
    bool linear;       /* take pixels as sRGB, and mix them in linear light */
} warp_plan_params;

/* Where a plan gets its pixels: from `image`, or through `read` if image.data is NULL. Either way
 * image.width, height, channels and depth describe them, and the result is the same. */
typedef struct warp_source {
    warp_image image;
    /* Fills `rows` with the pixels whose top left is (x, y). Calls come from the thread that called
     * warp_plan_render, go from top to bottom without overlap, and leave out what is not needed. */
    warp_status (*read)(void *opaque, const warp_image *rows, int x, int y);
    void *opaque;
    /* Full-size pixels to one of these, if a decoder has scaled them; 0 means 1. Both pictures
     * share their top left corner. This one may end short of the other's far edges, or have a last
     * row and column that reach past them. */
    double shrink_x, shrink_y;
} warp_source;

/* Does not change once made: threads may render one plan at the same time. */
typedef struct warp_plan warp_plan;

/* Evaluates each map on a grid, which for a costly one takes a while. */
warp_status warp_plan_create(warp_plan **plan, const warp_plan_params *params,
                             const warp_exec *exec);
void warp_plan_free(warp_plan *plan);

/* The result has the input's depth, and gains colour or alpha only if a background that shows
 * needs them. */
warp_shape warp_plan_output(const warp_plan *plan);

/* The least that the map shrinks, anywhere and in any direction: a source reduced by up to this
 * factor still has a pixel for each output pixel. Below 1 where it enlarges. At most 1 if the plan
 * needs the full-size pixels. After a crop, it is so low that no reduction by a power of two up to
 * it mixes what is kept with what is cut away. */
double warp_plan_shrink(const warp_plan *plan);

/* A bound on what rendering from such a source allocates, with two threads at work. The source's
 * `data` and `read` only matter in being NULL or not. */
size_t warp_plan_scratch_bytes(const warp_plan *plan, const warp_source *source);

/* `dst` has the shape of warp_plan_output; the source has the input's channels and depth. */
warp_status warp_plan_render(const warp_plan *plan, const warp_image *dst,
                             const warp_source *source, const warp_exec *exec);

/* Where a plan puts its output, if that is not to be held whole. */
typedef struct warp_sink {
    /* Takes the output's full rows from `y` on. Calls come from the thread that called
     * warp_plan_render_strips, and go from top to bottom without a gap. The rows may be changed,
     * and last until the call returns. Any status but WARP_OK ends the render with that status. */
    warp_status (*write)(void *opaque, const warp_image *rows, int y);
    void *opaque;
} warp_sink;

/* Renders the same pixels as warp_plan_render, in strips of about 2 MB and at least 64 rows. A
 * copy, crop, pad, horizontal flip or resize holds only a few rows of a source that is `read`,
 * unless its edge is a mirror or a wrap. Other plans hold the part of it that they need; but a
 * vertical flip or quarter turn whose output is smaller than that holds the output, as one strip.
 */
warp_status warp_plan_render_strips(const warp_plan *plan, const warp_sink *sink,
                                    const warp_source *source, const warp_exec *exec);

/* As warp_plan_scratch_bytes, for rendering in strips. The strip is counted. */
size_t warp_plan_strips_bytes(const warp_plan *plan, const warp_source *source);

/* Plans, allocates `dst` and renders in one call; params->input is taken from `src`. */
warp_status warp_render(warp_image *dst, const warp_image *src, const warp_plan_params *params,
                        const warp_exec *exec);

/* The stage that scales a whole picture to width × height. */
warp_stage warp_stage_resize(int input_width, int input_height, int width, int height);

/* The stage that turns a stored picture upright, for an EXIF orientation from 1 to 8. */
warp_stage warp_stage_orient(int input_width, int input_height, int orientation);

WARP_END_DECLS

#endif
