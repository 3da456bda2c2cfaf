#include "core/resample/backdrop.h"

#include <string.h>

#include "core/base/repeat.h"
#include "core/base/srgb.h"
#include "core/geometry/rects.h"

/* Coverage this close to none or all is rounding. */
#define ROUNDING 1e-6

typedef struct paint {
    warp_image dst;
    uint16_t pixel[4]; /* the background as the output stores it */
    bool hard;         /* a pixel is all picture or all background */
    bool linear;
} paint;

static paint paint_for(const warp_plan *plan, const warp_link *link, const warp_image *dst)
{
    paint made = {.dst = *dst,
                  .hard = plan->interpolation == WARP_NEAREST || !link->shows_background,
                  .linear = plan->linear};
    warp_image one = {(uint8_t *)made.pixel, sizeof made.pixel, 1, 1, dst->channels, dst->depth};
    warp_image_fill(&one, link->stage.background);
    return made;
}

static void fill_span(const paint *with, int x, int y, int count)
{
    if (count <= 0)
        return;
    size_t size = warp_image_pixel_bytes(&with->dst);
    uint8_t *start = warp_image_pixel(&with->dst, x, y);
    memcpy(start, with->pixel, size);
    repeat_first_pixel(start, size, count);
}

static void blend_pixel(const paint *with, int x, int y, double coverage)
{
    if (with->hard)
        coverage = coverage >= 0.5 - ROUNDING;
    if (coverage > 1 - ROUNDING)
        return;
    if (coverage < ROUNDING) {
        fill_span(with, x, y, 1);
        return;
    }
    const uint8_t *background = (const uint8_t *)with->pixel;
    uint8_t *pixel = warp_image_pixel(&with->dst, x, y);
    int depth = with->dst.depth, max = warp_image_max(&with->dst);
    int colors = warp_color_channels(with->dst.channels);
    if (colors < with->dst.channels) {
        double own = coverage * warp_sample_get(pixel, colors, depth);
        double alpha = own + (1 - coverage) * warp_sample_get(background, colors, depth);
        warp_sample_set(pixel, colors, depth, round_level(alpha, max));
        coverage = alpha > 0 ? own / alpha : 0;
    }
    for (int c = 0; c < colors; c++) {
        double own = warp_sample_get(pixel, c, depth),
               other = warp_sample_get(background, c, depth);
        double mixed = with->linear
                           ? max * srgb_from_linear(coverage * srgb_to_linear(own / max) +
                                                    (1 - coverage) * srgb_to_linear(other / max))
                           : other + coverage * (own - other);
        warp_sample_set(pixel, c, depth, round_level(mixed, max));
    }
}

/* The share of a pixel that lies between two edges, from its centre's distance inside each. */
static double between(double distance, double opposite)
{
    return max_double(clamp_double(distance + 0.5, 0, 1) + clamp_double(opposite + 0.5, 0, 1) - 1,
                      0);
}

/* a·x + b·y + c is the distance of an output point inside the edge. */
typedef struct line {
    double a, b, c;
} line;

static line line_where(const double *row, double limit, const double *w, double sign)
{
    line edge = {row[0] - limit * w[0], row[1] - limit * w[1], row[2] - limit * w[2]};
    double length = sqrt(edge.a * edge.a + edge.b * edge.b);
    if (!(length > 0))
        return (line){0, 0, sign * edge.c > 0 ? 1 : -1};
    double unit = sign / length;
    return (line){edge.a * unit, edge.b * unit, edge.c * unit};
}

/* Left, right, top and bottom. Being inside a pair of them implies w > 0, so a frame that cuts
 * needs no horizon; one that folds has only the horizon. */
static void edges_of(const warp_link *link, line edges[4])
{
    const double(*m)[3] = link->from_output.m;
    if (!link->cuts) {
        edges[0] = line_where(m[2], 0, m[2], 1);
        edges[1] = edges[2] = edges[3] = (line){0, 0, 1};
        return;
    }
    edges[0] = line_where(m[0], link->frame.left, m[2], 1);
    edges[1] = line_where(m[0], link->frame.right, m[2], -1);
    edges[2] = line_where(m[1], link->frame.top, m[2], 1);
    edges[3] = line_where(m[1], link->frame.bottom, m[2], -1);
}

warp_overlap warp_backdrop_straight_overlap(const warp_link *link, warp_box box)
{
    line edges[4];
    edges_of(link, edges);
    warp_overlap overlap = OVERLAP_INSIDE;
    for (int e = 0; e < 4; e++) {
        line edge = edges[e];
        double middle =
            edge.a * (box.x + box.width / 2.0) + edge.b * (box.y + box.height / 2.0) + edge.c;
        double spread = (fabs(edge.a) * (box.width - 1) + fabs(edge.b) * (box.height - 1)) / 2;
        if (middle + spread < ROUNDING - 0.5)
            return OVERLAP_OUTSIDE;
        if (middle - spread < 0.5 - ROUNDING)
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

void warp_backdrop_straight(const warp_plan *plan, int link, const warp_image *dst, warp_box box)
{
    paint with = paint_for(plan, &plan->chain.links[link], dst);
    line edges[4];
    edges_of(&plan->chain.links[link], edges);
    double runs[4];
    for (int e = 0; e < 4; e++)
        runs[e] = edges[e].a != 0 ? 1 / edges[e].a : 0;

    for (int y = box.y; y < box.y + box.height; y++) {
        double at_zero[4];
        span touched = {box.x, box.x + box.width}, covered = touched;
        for (int e = 0; e < 4; e++) {
            at_zero[e] = edges[e].a * 0.5 + edges[e].b * (y + 0.5) + edges[e].c;
            touched = narrowed(touched, edges[e].a, runs[e], at_zero[e], -0.5);
            covered = narrowed(covered, edges[e].a, runs[e], at_zero[e], 0.5 - ROUNDING);
        }
        fill_span(&with, box.x, y, touched.first - box.x);
        fill_span(&with, touched.end, y, box.x + box.width - touched.end);
        for (int x = touched.first; x < touched.end; x++) {
            if (x >= covered.first && x < covered.end) {
                x = covered.end - 1;
                continue;
            }
            blend_pixel(&with, x, y,
                        between(edges[0].a * x + at_zero[0], edges[1].a * x + at_zero[1]) *
                            between(edges[2].a * x + at_zero[2], edges[3].a * x + at_zero[3]));
        }
    }
}

/* The smaller step to a neighbour, so that a jump or a hole on one side does not count. Nor does
 * standing still, as a folded coordinate does at its frame. */
static double gentler_step(const double *value, int apart)
{
    double before = fabs(value[0] - value[-apart]), after = fabs(value[apart] - value[0]);
    bool takes_before = !(after > 0) || (before > 0 && before < after);
    return max_double(takes_before ? before : after, 1e-9);
}

static double axis_coverage(const double *value, int stride, double low, double high)
{
    double across = gentler_step(value, 1), down = gentler_step(value, stride);
    double clearance = min_double(*value - low, high - *value);
    if (2 * fabs(clearance) >= across + down)
        return clearance > 0;
    double unit = 1 / sqrt(across * across + down * down);
    return between((*value - low) * unit, (high - *value) * unit);
}

void warp_backdrop_curved(const warp_plan *plan, int link, const warp_image *dst, warp_box box,
                          const double *xs, const double *ys)
{
    paint with = paint_for(plan, &plan->chain.links[link], dst);
    warp_rect frame = plan->chain.links[link].frame;
    bool cuts = plan->chain.links[link].cuts;
    int stride = box.width + 2;
    for (int j = 0; j < box.height; j++) {
        for (int i = 0, at = (j + 1) * stride + 1; i < box.width; i++, at++) {
            double coverage = isfinite(xs[at] + ys[at]) ? 1 : 0;
            if (cuts && coverage > 0)
                coverage = axis_coverage(xs + at, stride, frame.left, frame.right) *
                           axis_coverage(ys + at, stride, frame.top, frame.bottom);
            if (coverage < 1)
                blend_pixel(&with, box.x + i, box.y + j, coverage);
        }
    }
}
