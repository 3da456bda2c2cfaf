/* Rectangles as bounds of points. */
#ifndef CORE_GEOMETRY_RECTS_H
#define CORE_GEOMETRY_RECTS_H

#include <math.h>

#include <warp/image.h>
#include <warp/matrix.h>

#include "core/base/numbers.h"

#define RECT_EMPTY ((warp_rect){INFINITY, INFINITY, -INFINITY, -INFINITY})
#define RECT_EVERYWHERE ((warp_rect){-INFINITY, -INFINITY, INFINITY, INFINITY})

static inline warp_rect rect_of_box(warp_box box)
{
    return (warp_rect){box.x, box.y, box.x + box.width, box.y + box.height};
}

/* The same box, measured from the corner of `outer`. */
static inline warp_box box_within(warp_box box, warp_box outer)
{
    return (warp_box){box.x - outer.x, box.y - outer.y, box.width, box.height};
}

/* Cuts the width or else the height, which must exceed `unit`, at a multiple of that. */
static inline void box_halve(warp_box halves[2], warp_box box, bool across, int unit)
{
    halves[0] = halves[1] = box;
    if (across) {
        halves[0].width = divide_up(box.width / 2, unit) * unit;
        halves[1].x += halves[0].width;
        halves[1].width -= halves[0].width;
    } else {
        halves[0].height = divide_up(box.height / 2, unit) * unit;
        halves[1].y += halves[0].height;
        halves[1].height -= halves[0].height;
    }
}

static inline warp_rect rect_grown(warp_rect rect, double margin)
{
    return (warp_rect){rect.left - margin, rect.top - margin, rect.right + margin,
                       rect.bottom + margin};
}

static inline warp_rect rect_union(warp_rect a, warp_rect b)
{
    return (warp_rect){min_double(b.left, a.left), min_double(b.top, a.top),
                       max_double(b.right, a.right), max_double(b.bottom, a.bottom)};
}

static inline warp_rect rect_intersection(warp_rect a, warp_rect b)
{
    return (warp_rect){max_double(a.left, b.left), max_double(a.top, b.top),
                       min_double(a.right, b.right), min_double(a.bottom, b.bottom)};
}

static inline bool rect_has_area(warp_rect rect)
{
    return rect.left < rect.right && rect.top < rect.bottom;
}

static inline bool rect_contains(warp_rect outer, warp_rect inner)
{
    return inner.left >= outer.left && inner.right <= outer.right && inner.top >= outer.top &&
           inner.bottom <= outer.bottom;
}

/* The bounds of those points that are not NaN. Returns whether all of them are finite. */
static inline bool rect_around(warp_rect *bounds, const double *xs, const double *ys, int count)
{
    warp_rect rect = RECT_EMPTY;
    bool finite = true;
    for (int i = 0; i < count; i++) {
        rect = rect_union(rect, (warp_rect){xs[i], ys[i], xs[i], ys[i]});
        finite &= isfinite(xs[i] + ys[i]) != 0;
    }
    *bounds = rect;
    return finite;
}

/* The bounds of a rectangle's image; everywhere if it reaches the horizon. */
static inline warp_rect rect_mapped(const warp_matrix *matrix, warp_rect rect)
{
    double xs[] = {rect.left, rect.right, rect.left, rect.right};
    double ys[] = {rect.top, rect.top, rect.bottom, rect.bottom};
    warp_matrix_apply_all(matrix, xs, ys, 4);
    return rect_around(&rect, xs, ys, 4) ? rect : RECT_EVERYWHERE;
}

#endif
