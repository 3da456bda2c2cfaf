#include "api/detect/page/appearance.h"

#include <math.h>
#include <stdlib.h>

#include "api/detect/page/spots.h"

#define ALONG 24 /* samples on a side */
#define GRID 16  /* and across the inside */
/* The share of a broken outline that is made good if the colours alone set the page apart. */
#define COLOR_CREDIT 0.35

static warp_point between(warp_point a, warp_point b, double share)
{
    return (warp_point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

/* Shares of a side's length. */
typedef struct border {
    double margin;   /* with paper just inside */
    double darker;   /* plainly darker inside than outside */
    double distinct; /* where the two differ, as they do not across a printed rule or a fold */
    double ruled;    /* where they do not, and a dark line runs between */
    double print;    /* with print on a light ground further outside */
    double rough;    /* over which the difference between the two keeps changing its sense */
    double overlap;  /* of the colours outside it with those of the inside */
    double paper;    /* with the same paper a little further outside */
} border;

/* Without `within`, the colours of the inside, it leaves out `overlap`, which takes longest. */
static border examine_side(const edge_map *map, warp_point from, warp_point to, const spot *paper,
                           const spot_palette *within)
{
    double length = hypot(to.x - from.x, to.y - from.y);
    warp_point in = {(from.y - to.y) / length, (to.x - from.x) / length};
    spot_palette around = {0};
    border sum = {0};
    int count = 0;
    double last = 0;
    for (int i = 0; i < ALONG; i++) {
        warp_point at = between(from, to, 0.05 + 0.9 * (i + 0.5) / ALONG);
        /* A hair inside, so that a side on the frame is seen. */
        spot edge = spot_at(map, at.x + 1e-3 * in.x, at.y + 1e-3 * in.y);
        if (!edge.seen)
            continue;
        spot inner = spot_at(map, at.x + 3 * in.x, at.y + 3 * in.y);
        spot outer = spot_at(map, at.x - 3 * in.x, at.y - 3 * in.y);
        /* Far enough to see past a cable or a printed band. */
        for (int k = 0; within && k < 2; k++) {
            double distance = 3 + (i % 3 + 3 * k) * 0.02 * length;
            spot further = spot_at(map, at.x - distance * in.x, at.y - distance * in.y);
            spot_palette_add(&around, &further, paper);
        }
        double lighter = (inner.light - outer.light) / (max_int(inner.light, outer.light) + 16.0);
        double differs = ramp(fabs(lighter) + spot_tint_distance(&inner, &outer), 0.02, 0.12);
        int rule = 0, marks = 0;
        for (int k = -2; k <= 2; k++)
            rule = max_int(rule, spot_at(map, at.x + k * in.x, at.y + k * in.y).ink);
        for (int k = 5; k < 44; k += 3) {
            spot beyond = spot_at(map, at.x - k * in.x, at.y - k * in.y);
            marks += beyond.seen && spot_is_print(&beyond) && beyond.light > 0.85 * paper->light;
        }
        spot past = spot_at(map, at.x - (4 + i % 4 * 4) * in.x, at.y - (4 + i % 4 * 4) * in.y);
        sum.paper += past.seen * spot_is_same(&past, paper);
        sum.margin += spot_is_paper(&inner, paper);
        sum.darker += ramp(-lighter, 0.02, 0.15);
        sum.distinct += differs;
        sum.ruled += (1 - differs) * ramp(rule / (edge.light + 16.0), 0.12, 0.24);
        sum.print += ramp(marks, 1, 3);
        sum.rough += lighter * last < 0 ? ramp(fmin(fabs(lighter), fabs(last)), 0, 0.02) : 0;
        last = lighter;
        count++;
    }
    count = max_int(count, 1);
    return (border){sum.margin / count,
                    sum.darker / count,
                    sum.distinct / count,
                    sum.ruled / count,
                    sum.print / count,
                    sum.rough / count,
                    within ? spot_palette_overlap(within, &around) : 0,
                    sum.paper / count};
}

/* 1 for a true rectangle, as in a scan; 0 for one with a degree or two of perspective. */
static double flatness(const warp_point corners[4])
{
    double worst = 0;
    for (int i = 0; i < 4; i++) {
        warp_point a = corners[i], b = corners[(i + 1) % 4], c = corners[(i + 2) % 4];
        double dot = (a.x - b.x) * (c.x - b.x) + (a.y - b.y) * (c.y - b.y);
        worst = fmax(worst, fabs(dot) / hypot(a.x - b.x, a.y - b.y) / hypot(c.x - b.x, c.y - b.y));
    }
    return ramp(worst, 0.04, 0.02);
}

typedef struct features {
    spot paper;
    double blank, printed; /* shares of the inside */
    border mean, worst;    /* of the four sides */
    bool cut[4];           /* sides that are the picture's frame, of which only `margin` counts */
    double continued;      /* 0 to 1: the paper and its outline both go on past some side */
} features;

static features measure(const page_quad *quad, const edge_map *map)
{
    const warp_point *corners = quad->corners;
    spot inside[GRID * GRID];
    for (int j = 0; j < GRID; j++) {
        warp_point left = between(corners[0], corners[3], (j + 0.5) / GRID);
        warp_point right = between(corners[1], corners[2], (j + 0.5) / GRID);
        for (int i = 0; i < GRID; i++) {
            warp_point at = between(left, right, (i + 0.5) / GRID);
            inside[j * GRID + i] = spot_at(map, at.x, at.y);
        }
    }
    spot paper = spot_paper(inside, GRID * GRID);
    spot_palette within = {0};
    double blank = 0, printed = 0;
    for (int i = 0; i < GRID * GRID; i++) {
        blank += spot_is_paper(&inside[i], &paper) / (GRID * GRID);
        printed += spot_is_print(&inside[i]) / (double)(GRID * GRID);
        spot_palette_add(&within, &inside[i], &paper);
    }

    border mean = {0}, worst = {.margin = 1};
    bool cut[4];
    int real = 4;
    for (int i = 0; i < 4; i++) {
        cut[i] = quad_side_is_frame(corners[i], corners[(i + 1) % 4], map->width, map->height);
        real -= cut[i];
    }
    double continued = 0;
    for (int i = 0; i < 4; i++) {
        border one = examine_side(map, corners[i], corners[(i + 1) % 4], &paper, &within);
        mean.margin += one.margin / 4;
        worst.margin = fmin(worst.margin, one.margin);
        if (cut[i])
            continue;
        continued =
            fmax(continued, ramp(quad->overrun[i], 0.3, 0.6) *
                                fmax(ramp(one.paper, 0.15, 0.4), ramp(one.print, 0.3, 0.6)));
        mean.darker += one.darker / real;
        mean.distinct += one.distinct / real;
        mean.ruled += one.ruled / real;
        mean.print += one.print / real;
        mean.rough += one.rough / real;
        mean.overlap += one.overlap / real;
        worst.overlap = fmax(worst.overlap, one.overlap);
        worst.ruled = fmax(worst.ruled, one.ruled);
        worst.print = fmax(worst.print, one.print);
    }
    return (features){paper,    blank, printed, mean, worst, {cut[0], cut[1], cut[2], cut[3]},
                      continued};
}

/* From 0 to 1: whether a side parts paper from background right up to its start or its end. A
 * receipt curls, so an edge a little to either side of the straight line counts too, for less. */
static double edge_at_end(const edge_map *map, warp_point from, warp_point to, bool at_start,
                          const spot *paper)
{
    static const int shifts[] = {0, 2, -2, 4, -4, 6, -6};
    double length = hypot(to.x - from.x, to.y - from.y), share = fmin(1, 14 / length), best = 0;
    warp_point a = at_start ? from : between(to, from, share);
    warp_point b = at_start ? between(from, to, share) : to;
    for (size_t i = 0; best < 1 && i < sizeof shifts / sizeof *shifts; i++) {
        double x = shifts[i] * (from.y - to.y) / length, y = shifts[i] * (to.x - from.x) / length;
        border end = examine_side(map, (warp_point){a.x + x, a.y + y},
                                  (warp_point){b.x + x, b.y + y}, paper, NULL);
        double edge = ramp(end.distinct - end.darker, 0.3, 0.6) * ramp(end.margin, 0.4, 0.7);
        best = fmax(best, edge * (1 - 0.05 * abs(shifts[i])));
    }
    return best;
}

static double cut_outline_credit(const page_quad *quad)
{
    return quad->is_cut ? ramp(quad->outline, 0.5, 0.75) : 1;
}

/* Any two lines make a shape with the frame, so such a shape must plainly be printed paper, whose
 * outline runs up to the frame. Gives from 0 to 1 for that, and 1 for a shape with no cut side. */
static double cut_credibility(const page_quad *quad, const edge_map *map, const features *seen,
                              double document)
{
    if (!quad->is_cut)
        return 1;
    double sheet = document * ramp(seen->printed, 0.02, 0.06) * ramp(seen->worst.margin, 0.4, 0.7) *
                   ramp(seen->mean.distinct - seen->mean.darker, 0.4, 0.7) *
                   cut_outline_credit(quad);
    double reached = 1;
    for (int i = 0; i < 4; i++) {
        for (int end = 0; end < 2; end++)
            if (sheet * reached > 0 && seen->cut[(i + (end ? 1 : 3)) % 4])
                reached =
                    fmin(reached, edge_at_end(map, quad->corners[i], quad->corners[(i + 1) % 4],
                                              !end, &seen->paper));
    }
    return sheet * reached;
}

static bool contains(const warp_point corners[4], warp_point at, double margin)
{
    for (int i = 0; i < 4; i++) {
        warp_point a = corners[i], b = corners[(i + 1) % 4];
        if ((b.x - a.x) * (at.y - a.y) - (b.y - a.y) * (at.x - a.x) <
            -margin * hypot(b.x - a.x, b.y - a.y))
            return false;
    }
    return true;
}

double page_is_printed_on_sheet(const page_quad *quad, const edge_map *map)
{
    enum {
        ACROSS = 40
    };
    spot around[ACROSS * ACROSS];
    int count = 0;
    for (int j = 0; j < ACROSS; j++) {
        for (int i = 0; i < ACROSS; i++) {
            /* Staggered, so that no row of samples falls between two lines of print. */
            warp_point at = {(i + 0.5) * map->width / ACROSS,
                             (j + (i % 8 + 0.5) / 8) * map->height / ACROSS};
            if (!contains(quad->corners, at, 4))
                around[count++] = spot_at(map, at.x, at.y);
        }
    }
    if (count == 0)
        return 0;
    spot sheet = spot_paper(around, count), own = measure(quad, map).paper;
    double blank = 0, printed = 0;
    for (int i = 0; i < count; i++) {
        double same = spot_is_same(&around[i], &sheet);
        blank += same / count;
        printed += same * spot_is_print(&around[i]) / count;
    }
    /* A desk can be pale and scratched too, but not paler than the page, unless that is a scan. */
    double paler = ramp(sheet.light - own.light, -8, 8);
    return ramp(blank, 0.5, 0.7) * ramp(printed, 0.004, 0.012) * ramp(sheet.light, 140, 180) *
           fmax(paler, flatness(quad->corners) * ramp(sheet.light, 215, 235));
}

/* Each fault takes up to its own share off. */
static double likeness_of(const features *seen)
{
    const border *mean = &seen->mean, *worst = &seen->worst;
    const struct {
        double fault, share;
    } faults[] = {
        /* A mat or a tray under the page. */
        {1 - seen->blank, 0.1},
        {1 - mean->margin, 0.15},
        {1 - worst->margin, 0.05},
        /* A picture, a table or a column on it. */
        {mean->darker, 0.1},
        {1 - mean->distinct, 0.1},
        {mean->ruled, 0.2},
        {worst->ruled, 0.1},
        {mean->print, 0.3},
        /* A part of it, cut off by a cable, a band of print or a shadow. */
        {worst->overlap - mean->overlap, 0.8},
        {seen->continued, 0.4},
        /* A part of the background. */
        {mean->overlap, 0.25},
        {ramp(seen->printed, 0.03, 0), 0.15},
    };
    double likeness = 1;
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        likeness *= 1 - faults[i].share * faults[i].fault;
    return likeness;
}

static double credited(double outline, double share)
{
    return outline + (1 - outline) * COLOR_CREDIT * share;
}

double page_highest_rank(const page_quad *quad)
{
    return quad->size * credited(quad->outline, 1) * cut_outline_credit(quad);
}

page_verdict page_judge(const page_quad *quad, const edge_map *map)
{
    features seen = measure(quad, map);
    const border *mean = &seen.mean, *worst = &seen.worst;
    /* Print on light paper is a page even with a broken outline; anything else needs a clear one.
     */
    double document = ramp(seen.blank, 0.5, 0.75) * ramp(mean->margin, 0.6, 0.8) *
                      ramp(seen.printed, 0, 0.03) * ramp(seen.paper.light, 80, 140);
    double score =
        likeness_of(&seen) * credited(quad->outline, document * ramp(worst->overlap, 0.35, 0.1));

    /* A picture or a table in a scan is a true rectangle with print, or the same paper, around it.
     */
    double figure = flatness(quad->corners) * ramp(mean->darker + 1 - mean->distinct, 0.1, 0.4) *
                    fmax(ramp(worst->print, 0.2, 0.5), ramp(mean->ruled, 0.3, 0.6));
    /* The paper goes on past one side, and out of the picture: a crop would lose that part. */
    double partial = document * ramp(worst->overlap - mean->overlap, 0.3, 0.5);
    /* Foliage and gravel have edges in every direction, along any four lines. */
    double texture = fmax(ramp(mean->rough, 0.08, 0.22) * ramp(mean->overlap, 0.25, 0.45),
                          ramp(seen.printed, 0.7, 0.9));
    /* Any street or room has small rectangles. */
    double incidental = ramp(quad->area, 0.1, 0.02);
    score *= cut_credibility(quad, map, &seen, document);
    return (page_verdict){
        .partial = seen.continued > 0.5 || partial > 0.5,
        .rank = score * quad->size,
        .quality = score * (0.75 + 0.25 * document) * (1 - 0.6 * figure) * (1 - 0.3 * partial) *
                   (1 - 0.6 * texture) * (1 - 0.5 * incidental),
    };
}
