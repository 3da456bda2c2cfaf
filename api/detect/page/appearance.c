#include "api/detect/page/appearance.h"

#include <math.h>

#include "core/base/numbers.h"

#define ALONG 24 /* samples on a side */
#define GRID 16  /* and across the inside */

typedef struct spot {
    bool seen; /* false outside the picture */
    int color[3];
    int light; /* the mean of those */
    int ink;
} spot;

static spot spot_at(const edge_map *map, double x, double y)
{
    spot result = {.seen = x >= 0 && y >= 0 && x < map->width && y < map->height};
    ptrdiff_t at = (int)clamp_double(y, 0, map->height - 1) * map->stride +
                   (int)clamp_double(x, 0, map->width - 1);
    for (int c = 0; c < 3; c++)
        result.color[c] = map->paper[c][at];
    result.light = (result.color[0] + result.color[1] + result.color[2]) / 3;
    result.ink = map->ink[at];
    return result;
}

static warp_point between(warp_point a, warp_point b, double share)
{
    return (warp_point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

/* 0 at `from`, 1 at `to`, and level beyond them. */
static double ramp(double value, double from, double to)
{
    return clamp_double((value - from) / (to - from), 0, 1);
}

/* The colour of the sheet: the mean of the lightest third of the inside. */
static spot paper_color(const spot *inside, int count)
{
    int histogram[256] = {0}, level = 256, taken = 0;
    for (int i = 0; i < count; i++)
        histogram[inside[i].light]++;
    while (taken * 3 < count)
        taken += histogram[--level];
    spot paper = {0};
    for (int c = 0; c < 3; c++) {
        for (int i = 0; i < count; i++)
            paper.color[c] += inside[i].light >= level ? inside[i].color[c] : 0;
        paper.color[c] /= max_int(taken, 1);
    }
    paper.light = (paper.color[0] + paper.color[1] + paper.color[2]) / 3;
    return paper;
}

/* How far apart two colours' tints are, whatever their lightness: 0.1 is plain to see. */
static double tint_distance(const spot *a, const spot *b)
{
    double sum = 0, first = 1.0 / (a->light + 16), second = 1.0 / (b->light + 16);
    for (int c = 0; c < 3; c++)
        sum += fabs((a->color[c] - a->light) * first - (b->color[c] - b->light) * second);
    return sum;
}

/* Whether it could be the same paper, perhaps in shade. */
static double is_paper(const spot *at, const spot *paper)
{
    return ramp(at->light / (paper->light + 1.0), 0.5, 0.75) *
           ramp(tint_distance(at, paper), 0.25, 0.1);
}

/* Shares of a side's length. */
typedef struct border {
    double margin;   /* with paper just inside */
    double darker;   /* plainly darker inside than outside */
    double distinct; /* where the two differ, as they do not across a printed rule or a fold */
    double ruled;    /* where they do not, and a dark line runs between */
    double print;    /* with print on a light ground further outside */
} border;

static border examine_side(const edge_map *map, warp_point from, warp_point to, const spot *paper)
{
    double length = hypot(to.x - from.x, to.y - from.y);
    warp_point in = {(from.y - to.y) / length, (to.x - from.x) / length};
    border sum = {0};
    int count = 0;
    for (int i = 0; i < ALONG; i++) {
        warp_point at = between(from, to, 0.05 + 0.9 * (i + 0.5) / ALONG);
        spot edge = spot_at(map, at.x, at.y);
        if (!edge.seen)
            continue;
        spot inner = spot_at(map, at.x + 3 * in.x, at.y + 3 * in.y);
        spot outer = spot_at(map, at.x - 3 * in.x, at.y - 3 * in.y);
        double lighter = (inner.light - outer.light) / (max_int(inner.light, outer.light) + 16.0);
        double differs = ramp(fabs(lighter) + tint_distance(&inner, &outer), 0.02, 0.12);
        int rule = 0, ink = 0;
        for (int k = -1; k <= 1; k++)
            rule = max_int(rule, spot_at(map, at.x + k * in.x, at.y + k * in.y).ink);
        for (int k = 6; k < 30; k += 2) {
            spot beyond = spot_at(map, at.x - k * in.x, at.y - k * in.y);
            ink +=
                beyond.seen && beyond.ink * 8 > beyond.light && beyond.light > 0.9 * paper->light;
        }
        sum.margin += is_paper(&inner, paper);
        sum.darker += ramp(-lighter, 0.02, 0.15);
        sum.distinct += differs;
        sum.ruled += (1 - differs) * ramp(rule / (edge.light + 16.0), 0.08, 0.16);
        sum.print += ink >= 2;
        count++;
    }
    count = max_int(count, 1);
    return (border){sum.margin / count, sum.darker / count, sum.distinct / count, sum.ruled / count,
                    sum.print / count};
}

double page_appearance(const page_quad *quad, const edge_map *map)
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
    spot paper = paper_color(inside, GRID * GRID);
    double blank = 0, inked = 0;
    for (int i = 0; i < GRID * GRID; i++) {
        blank += is_paper(&inside[i], &paper) / (GRID * GRID);
        inked += (inside[i].ink * 12 > inside[i].light + 16) / (double)(GRID * GRID);
    }

    border all = {0};
    double worst_margin = 1, worst_ruled = 0;
    for (int i = 0; i < 4; i++) {
        border one = examine_side(map, corners[i], corners[(i + 1) % 4], &paper);
        all.margin += one.margin / 4;
        all.darker += one.darker / 4;
        all.distinct += one.distinct / 4;
        all.ruled += one.ruled / 4;
        all.print += one.print / 4;
        worst_margin = fmin(worst_margin, one.margin);
        worst_ruled = fmax(worst_ruled, one.ruled);
    }
    return (1 - 0.1 * (1 - blank)) * (1 - 0.15 * (1 - all.margin)) *
           (1 - 0.05 * (1 - worst_margin)) * (1 - 0.15 * all.darker) *
           (1 - 0.1 * (1 - all.distinct)) * (1 - 0.2 * all.ruled) * (1 - 0.1 * worst_ruled) *
           (1 - 0.5 * all.print) * (1 - 0.15 * ramp(inked, 0.04, 0));
}
