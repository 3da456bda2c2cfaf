/* Small sums on points and rectangles. */
#ifndef CORE_GEOMETRY_PLANE_H
#define CORE_GEOMETRY_PLANE_H

#include "core/geometry/rects.h"

static inline double square(double value)
{
    return value * value;
}

static inline double squared_distance(warp_point a, warp_point b)
{
    return square(a.x - b.x) + square(a.y - b.y);
}

/* Stores a map's result, as NaN in both coordinates unless both are finite. */
static inline void store_point(double *x, double *y, warp_point point)
{
    bool finite = isfinite(point.x) && isfinite(point.y);
    *x = finite ? point.x : NAN;
    *y = finite ? point.y : NAN;
}

/* The bounds of a rectangle and a point. A NaN changes nothing. */
static inline warp_rect rect_with(warp_rect rect, warp_point point)
{
    return rect_union(rect, (warp_rect){point.x, point.y, point.x, point.y});
}

static inline warp_rect points_bounds(const warp_point *points, int count)
{
    warp_rect rect = RECT_EMPTY;
    for (int i = 0; i < count; i++)
        rect = rect_with(rect, points[i]);
    return rect;
}

static inline warp_rect rect_about(warp_point center, double half_width, double half_height)
{
    return (warp_rect){center.x - half_width, center.y - half_height, center.x + half_width,
                       center.y + half_height};
}

/* The point that far across and down, from 0 to 1. */
static inline warp_point rect_point(warp_rect rect, double across, double down)
{
    return (warp_point){rect.left + across * (rect.right - rect.left),
                        rect.top + down * (rect.bottom - rect.top)};
}

static inline warp_point rect_center(warp_rect rect)
{
    return rect_point(rect, 0.5, 0.5);
}

/* Clockwise from the top left; index 4 is the top left again. */
static inline warp_point rect_corner(warp_rect rect, int index)
{
    return (warp_point){(index + 1) & 2 ? rect.right : rect.left,
                        index & 2 ? rect.bottom : rect.top};
}

static inline double rect_longer_side(warp_rect rect)
{
    return max_double(rect.right - rect.left, rect.bottom - rect.top);
}

/* 0 if they touch or overlap. */
static inline double rect_squared_gap(warp_rect a, warp_rect b)
{
    return square(max_double(max_double(a.left - b.right, b.left - a.right), 0)) +
           square(max_double(max_double(a.top - b.bottom, b.top - a.bottom), 0));
}

#endif
