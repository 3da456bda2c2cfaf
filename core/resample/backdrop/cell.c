#include "core/resample/backdrop/cell.h"

#include "core/geometry/rects.h"

/* The sides of one frame, as seen from the centre of one pixel. */
typedef struct near_sides {
    warp_line lines[4]; /* those that cross the pixel */
    int count;
    bool outside; /* the whole pixel is beyond one of them */
} near_sides;

void warp_cell_start(warp_backdrop_cell *cell, const warp_plan *plan, warp_box box)
{
    cell->plan = plan;
    cell->box = box;
    for (int i = 0; i < box.width * box.height; i++)
        coverage_init(&cell->pixels[i].picture);
}

static void add_side(near_sides *near, warp_line side)
{
    if (side.c < COVERAGE_ROUNDING - 0.5)
        near->outside = true;
    else if (side.c < 0.5 - COVERAGE_ROUNDING)
        near->lines[near->count++] = side;
}

static void cut_pixel(warp_cell_pixel *pixel, const near_sides *near, const warp_paint *paint,
                      bool hard, const warp_plan *plan)
{
    double before = pixel->picture.area;
    for (int i = 0; i < near->count; i++) {
        if (!hard)
            warp_coverage_clip(&pixel->picture, near->lines[i]);
        else if (near->lines[i].c < -COVERAGE_ROUNDING)
            pixel->picture.area = 0;
    }
    if (near->outside)
        pixel->picture.area = 0;
    if (before == 1)
        pixel->background = *paint;
    else
        warp_paint_mix((uint8_t *)&pixel->background, paint,
                       (1 - before) / (1 - pixel->picture.area), plan);
}

void warp_cell_cut_straight(warp_backdrop_cell *cell, const warp_link *link)
{
    warp_paint paint = warp_paint_of(cell->plan, link);
    bool hard = paint_is_hard(cell->plan, link);
    warp_line sides[4];
    warp_straight_sides(sides, link);
    warp_cell_pixel *pixel = cell->pixels;
    for (int y = cell->box.y; y < cell->box.y + cell->box.height; y++) {
        for (int x = cell->box.x; x < cell->box.x + cell->box.width; x++, pixel++) {
            near_sides near;
            near.count = near.outside = 0;
            for (int e = 0; e < 4; e++) {
                warp_line side = sides[e];
                side.c += side.a * (x + 0.5) + side.b * (y + 0.5);
                add_side(&near, side);
            }
            if (near.count || near.outside)
                cut_pixel(pixel, &near, &paint, hard, cell->plan);
        }
    }
}

/* The smaller step to a neighbour, so that a jump or a hole on one side does not count. Never 0. */
static double gentler_step(const double *value, int apart)
{
    double before = value[0] - value[-apart], after = value[apart] - value[0];
    double step = isnan(after) || fabs(before) < fabs(after) ? before : after;
    return fabs(step) > 1e-9 ? step : 1e-9;
}

/* Within a pixel, the sides at which a coordinate reaches `low` and `high` count as straight. */
static void add_curved_sides(near_sides *near, const double *value, int stride, double low,
                             double high)
{
    double across = gentler_step(value, 1), down = gentler_step(value, stride);
    double clearance = min_double(*value - low, high - *value);
    if (2 * fabs(clearance) >= fabs(across) + fabs(down)) {
        near->outside |= clearance < 0;
        return;
    }
    double unit = 1 / sqrt(across * across + down * down);
    add_side(near, (warp_line){across * unit, down * unit, (*value - low) * unit});
    add_side(near, (warp_line){-across * unit, -down * unit, (high - *value) * unit});
}

void warp_cell_cut_curved(warp_backdrop_cell *cell, const warp_link *link, const double *xs,
                          const double *ys)
{
    int stride = cell->box.width + 2;
    warp_rect limits = link->cuts ? link->limits : RECT_EVERYWHERE, bounds;
    if (rect_around(&bounds, xs, ys, stride * (cell->box.height + 2)) &&
        rect_contains(limits, bounds))
        return;
    warp_paint paint = warp_paint_of(cell->plan, link);
    bool hard = paint_is_hard(cell->plan, link);
    warp_cell_pixel *pixel = cell->pixels;
    for (int j = 1; j <= cell->box.height; j++) {
        for (int at = j * stride + 1; at < (j + 1) * stride - 1; at++, pixel++) {
            /* A map that fills its output has no edge of its own. Where a later frame has cut the
             * pixel, its centre may lie beyond that output, and a hard cut would take the rest. */
            if (pixel->picture.area == 0 || (pixel->picture.area < 1 && !link->shows_background))
                continue;
            near_sides near;
            near.count = 0;
            near.outside = !isfinite(xs[at] + ys[at]);
            if (!near.outside)
                add_curved_sides(&near, xs + at, stride, limits.left, limits.right);
            if (!near.outside)
                add_curved_sides(&near, ys + at, stride, limits.top, limits.bottom);
            if (near.count || near.outside)
                cut_pixel(pixel, &near, &paint, hard, cell->plan);
        }
    }
}

void warp_cell_lay(const warp_image *dst, const warp_backdrop_cell *cell)
{
    const warp_cell_pixel *pixel = cell->pixels;
    for (int y = 0; y < dst->height; y++)
        for (int x = 0; x < dst->width; x++, pixel++)
            if (pixel->picture.area < 1)
                warp_paint_mix(warp_image_pixel(dst, x, y), &pixel->background, pixel->picture.area,
                               cell->plan);
}
