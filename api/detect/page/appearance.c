#include "api/detect/page/appearance.h"

#include <math.h>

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
} border;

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
        spot edge = spot_at(map, at.x, at.y);
        if (!edge.seen)
            continue;
        spot inner = spot_at(map, at.x + 3 * in.x, at.y + 3 * in.y);
        spot outer = spot_at(map, at.x - 3 * in.x, at.y - 3 * in.y);
        /* Far enough to see past a cable or a printed band. */
        for (int k = 0; k < 2; k++) {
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
                    spot_palette_overlap(within, &around)};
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
} features;

static features measure(const warp_point corners[4], const edge_map *map)
{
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
    for (int i = 0; i < 4; i++) {
        border one = examine_side(map, corners[i], corners[(i + 1) % 4], &paper, &within);
        mean.margin += one.margin / 4;
        mean.darker += one.darker / 4;
        mean.distinct += one.distinct / 4;
        mean.ruled += one.ruled / 4;
        mean.print += one.print / 4;
        mean.rough += one.rough / 4;
        mean.overlap += one.overlap / 4;
        worst.overlap = fmax(worst.overlap, one.overlap);
        worst.margin = fmin(worst.margin, one.margin);
        worst.ruled = fmax(worst.ruled, one.ruled);
        worst.print = fmax(worst.print, one.print);
    }
    return (features){paper, blank, printed, mean, worst};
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
    return quad->size * credited(quad->outline, 1);
}

page_verdict page_judge(const page_quad *quad, const edge_map *map)
{
    features seen = measure(quad->corners, map);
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
    return (page_verdict){
        .rank = score * quad->size,
        .quality = score * (0.75 + 0.25 * document) * (1 - 0.6 * figure) * (1 - 0.3 * partial) *
                   (1 - 0.6 * texture) * (1 - 0.5 * incidental),
    };
}
