#include "core/resample/backdrop/straight.h"

#include <math.h>

#include "core/base/numbers.h"
#include "core/base/repeat.h"
#include "core/resample/backdrop/paint.h"

/* The share of a pixel that lies between two edges, from its centre's distance inside each. */
static double between(double distance, double opposite)
{
    return max_double(clamp_double(distance + 0.5, 0, 1) + clamp_double(opposite + 0.5, 0, 1) - 1,
                      0);
}

static const warp_line all_inside = {0, 0, 1};

static warp_line line_where(const double *row, double limit, const double *w, double sign)
{
    if (isinf(limit))
        return all_inside;
    warp_line side = {row[0] - limit * w[0], row[1] - limit * w[1], row[2] - limit * w[2]};
    double length = sqrt(side.a * side.a + side.b * side.b);
    if (!(length > 0))
        return (warp_line){0, 0, sign * side.c > 0 ? 1 : -1};
    double unit = sign / length;
    return (warp_line){side.a * unit, side.b * unit, side.c * unit};
}

/* Being inside two opposite sides implies w > 0, so a frame that cuts needs no horizon; one that
 * folds has only the horizon. */
void warp_straight_sides(warp_line sides[4], const warp_link *link)
{
    const double(*m)[3] = link->from_output.m;
    if (!link->cuts) {
        sides[0] = line_where(m[2], 0, m[2], 1);
        sides[1] = sides[2] = sides[3] = all_inside;
        return;
    }
    sides[0] = line_where(m[0], link->limits.left, m[2], 1);
    sides[1] = line_where(m[0], link->limits.right, m[2], -1);
    sides[2] = line_where(m[1], link->limits.top, m[2], 1);
    sides[3] = line_where(m[1], link->limits.bottom, m[2], -1);
}

warp_overlap warp_straight_overlap(const warp_link *link, warp_box box)
{
    warp_line sides[4];
    warp_straight_sides(sides, link);
    warp_overlap overlap = OVERLAP_INSIDE;
    for (int e = 0; e < 4; e++) {
        warp_line side = sides[e];
        double middle =
            side.a * (box.x + box.width / 2.0) + side.b * (box.y + box.height / 2.0) + side.c;
        double spread = (fabs(side.a) * (box.width - 1) + fabs(side.b) * (box.height - 1)) / 2;
        if (middle + spread < COVERAGE_ROUNDING - 0.5)
            return OVERLAP_OUTSIDE;
        if (middle - spread < 0.5 - COVERAGE_ROUNDING)
            overlap = OVERLAP_PARTLY;
    }
    return overlap;
}

typedef struct span {
    int first, end;
} span;

/* Narrows a span of columns to those where slope·x + at_zero is at least `least`. */
static span narrowed(span columns, double slope, double run, double at_zero, double least)
{
    if (slope == 0)
        return at_zero >= least ? columns : (span){columns.first, columns.first};
    double crossing = clamp_double((least - at_zero) * run, columns.first - 1, columns.end);
    int after = (int)(crossing + 2) - 1;
    if (slope > 0)
        columns.first = min_int(after, columns.end);
    else
        columns.end = min_int(after, columns.end);
    return columns;
}

static void fill_span(uint8_t *row, size_t pixel_bytes, const warp_paint *paint, int first, int end)
{
    if (first >= end)
        return;
    memcpy(row + first * pixel_bytes, paint, pixel_bytes);
    repeat_first_pixel(row + first * pixel_bytes, pixel_bytes, end - first);
}

void warp_straight_lay(const warp_image *dst, warp_box box, const warp_plan *plan,
                       const warp_link *link)
{
    warp_paint paint = warp_paint_of(plan, link);
    bool hard = paint_is_hard(plan, link);
    size_t pixel_bytes = warp_image_pixel_bytes(dst);
    warp_line sides[4];
    warp_straight_sides(sides, link);
    double runs[4];
    for (int e = 0; e < 4; e++)
        runs[e] = sides[e].a != 0 ? 1 / sides[e].a : 0;

    for (int y = box.y; y < box.y + box.height; y++) {
        uint8_t *row = warp_image_row(dst, y - box.y);
        double at_zero[4];
        span touched = {box.x, box.x + box.width}, covered = touched;
        for (int e = 0; e < 4; e++) {
            at_zero[e] = sides[e].a * 0.5 + sides[e].b * (y + 0.5) + sides[e].c;
            touched = narrowed(touched, sides[e].a, runs[e], at_zero[e], -0.5);
            covered = narrowed(covered, sides[e].a, runs[e], at_zero[e], 0.5 - COVERAGE_ROUNDING);
        }
        fill_span(row, pixel_bytes, &paint, 0, touched.first - box.x);
        fill_span(row, pixel_bytes, &paint, touched.end - box.x, box.width);
        for (int x = touched.first; x < touched.end; x++) {
            if (x >= covered.first && x < covered.end) {
                x = covered.end - 1;
                continue;
            }
            double coverage = between(sides[0].a * x + at_zero[0], sides[1].a * x + at_zero[1]) *
                              between(sides[2].a * x + at_zero[2], sides[3].a * x + at_zero[3]);
            warp_paint_mix(row + (x - box.x) * pixel_bytes, &paint,
                           hard ? coverage >= 0.5 - COVERAGE_ROUNDING : coverage, plan);
        }
    }
}
