#include "api/detect/page/quads.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/detect/page/proportions.h"
#include "core/base/numbers.h"

#define LEAST_AREA 0.025
#define LEAST_COVER 0.3    /* of any side by edge */
#define FRAME_COVER 0.8    /* what the frame counts as */
#define MOST_ELONGATED 6.0 /* a till receipt */
#define OVERHANG 0.2       /* how far outside the picture a corner may be, in its mean side */

typedef struct crossing {
    bool usable; /* as a corner */
    warp_point point;
    double position; /* along the first of the two lines */
} crossing;

typedef struct quad_search {
    const line_set *set;
    int width, height;
    bool cut;
    double least_side;
    crossing crossings[MAX_LINES][MAX_LINES];
    double enters[MAX_LINES], leaves[MAX_LINES]; /* the picture, as positions on each line */
} quad_search;

/* A line between two others. */
typedef struct side {
    int line;
    double cover;     /* the share that is edge, of the part in the picture */
    double overshoot; /* the same just beyond its ends, added up */
} side;

size_t quad_list_bytes(void)
{
    return sizeof(quad_search);
}

/* Narrows a range of positions to where `start` + position · `slope` is from 0 to `size`. */
static void clip(double *low, double *high, double start, double slope, double size)
{
    if (fabs(slope) < 1e-9)
        return;
    *low = fmax(*low, fmin(-start / slope, (size - start) / slope));
    *high = fmin(*high, fmax(-start / slope, (size - start) / slope));
}

static void cross_lines(quad_search *search)
{
    const line_set *set = search->set;
    double overhang = OVERHANG * sqrt((double)search->width * search->height);
    for (int i = 0; i < set->count; i++) {
        const page_line *a = &set->lines[i];
        double *low = &search->enters[i], *high = &search->leaves[i];
        *low = -set->reach;
        *high = set->reach;
        clip(low, high, a->offset * a->normal.x, -a->normal.y, search->width);
        clip(low, high, a->offset * a->normal.y, a->normal.x, search->height);
        for (int j = 0; j < set->count; j++) {
            const page_line *b = &set->lines[j];
            search->crossings[i][j].usable = false;
            if (fabs(a->normal.x * b->normal.x + a->normal.y * b->normal.y) > 0.75)
                continue;
            warp_point at = line_crossing(a, b);
            bool usable = at.x > -overhang && at.x < search->width + overhang && at.y > -overhang &&
                          at.y < search->height + overhang;
            search->crossings[i][j] = (crossing){usable, at, line_position(a, at)};
        }
    }
}

static bool is_frame(const quad_search *search, int line)
{
    return line >= search->set->count - FRAME_LINES;
}

/* The share of a line that is edge, just past `end` as seen from `start`. */
static double edge_beyond(const line_set *set, int line, double start, double end)
{
    const double gap = 3, length = 12, sense = end > start ? 1 : -1;
    return line_support(set, line, end + sense * gap, end + sense * (gap + length)) / length;
}

static bool measure_side(side *result, const quad_search *search, int line, int first, int second)
{
    const crossing *a = &search->crossings[line][first], *b = &search->crossings[line][second];
    if (!a->usable || !b->usable)
        return false;
    double from = min_double(a->position, b->position), to = max_double(a->position, b->position);
    double length = to - from;
    double seen = min_double(to, search->leaves[line]) - max_double(from, search->enters[line]);
    if (length < search->least_side || seen < 0.25 * length)
        return false;
    if (is_frame(search, line)) {
        *result = (side){line, FRAME_COVER, 0};
        return search->cut;
    }
    /* What lies outside the picture counts a little against it. */
    double cover = line_support(search->set, line, from, to) / (seen + 0.3 * (length - seen));
    if (cover < LEAST_COVER)
        return false;
    double overshoot =
        edge_beyond(search->set, line, to, from) + edge_beyond(search->set, line, from, to);
    *result = (side){line, min_double(cover, 1), overshoot};
    return true;
}

/* Puts the corners clockwise and gives the area, or 0 unless they are convex. */
static double orient(warp_point corners[4])
{
    double sum = 0;
    int clockwise = 0;
    for (int i = 0; i < 4; i++) {
        warp_point a = corners[i], b = corners[(i + 1) % 4], c = corners[(i + 2) % 4];
        double turn = (b.x - a.x) * (c.y - b.y) - (b.y - a.y) * (c.x - b.x);
        clockwise += turn > 0;
        sum += turn;
    }
    if (clockwise == 0) {
        warp_point second = corners[1];
        corners[1] = corners[3];
        corners[3] = second;
    }
    return clockwise % 4 == 0 ? fabs(sum) / 4 : 0;
}

/* What a quadrilateral must exceed to be worth keeping. */
static double least_rank(const quad_list *list)
{
    if (list->count == MAX_QUADS)
        return list->quads[MAX_QUADS - 1].rank;
    return list->count ? max_double(0.25, 0.4 * list->quads[0].rank) : 0.25;
}

static void insert(quad_list *list, const page_quad *quad)
{
    if (quad->rank <= least_rank(list))
        return;
    int at = min_int(list->count, MAX_QUADS - 1);
    list->count = at + 1;
    for (; at > 0 && list->quads[at - 1].rank < quad->rank; at--)
        list->quads[at] = list->quads[at - 1];
    list->quads[at] = *quad;
}

static double outline_of(const side sides[4])
{
    double mean = 0, least = 1, overshoot = 0;
    for (int i = 0; i < 4; i++) {
        mean += sides[i].cover / 4;
        least = min_double(least, sides[i].cover);
        overshoot += sides[i].overshoot;
    }
    return (0.7 * mean + 0.3 * least) * (1 - 0.08 * overshoot);
}

bool quad_side_is_frame(warp_point from, warp_point to, int width, int height)
{
    const double near = 1e-6;
    return fabs(from.x) + fabs(to.x) < near || fabs(from.y) + fabs(to.y) < near ||
           fabs(from.x - width) + fabs(to.x - width) < near ||
           fabs(from.y - height) + fabs(to.y - height) < near;
}

static warp_point direction(warp_point from, warp_point to)
{
    double length = hypot(to.x - from.x, to.y - from.y);
    return (warp_point){(to.x - from.x) / length, (to.y - from.y) / length};
}

void quad_square_cuts(warp_point corners[4], int width, int height)
{
    warp_point old[4];
    memcpy(old, corners, sizeof old);
    for (int i = 0; i < 4; i++) {
        warp_point a = old[i], b = old[(i + 1) % 4], c = old[(i + 2) % 4], d = old[(i + 3) % 4];
        if (!quad_side_is_frame(a, b, width, height))
            continue;
        warp_point past_a = direction(d, a), past_b = direction(c, b), end = direction(d, c);
        /* Outward, and square to the sheet's other end if that is in view. */
        warp_point out = quad_side_is_frame(c, d, width, height)
                             ? (warp_point){past_a.x + past_b.x, past_a.y + past_b.y}
                             : (warp_point){end.y, -end.x};
        double lead = (b.x - a.x) * out.x + (b.y - a.y) * out.y;
        warp_point along = lead > 0 ? past_a : past_b;
        warp_point *behind = &corners[lead > 0 ? i : (i + 1) % 4];
        double distance = fabs(lead) / (along.x * out.x + along.y * out.y);
        behind->x += distance * along.x;
        behind->y += distance * along.y;
    }
}

/* How far the line of side `along` runs on past side `end`. */
static double runs_past(const quad_search *search, const side sides[4], int along, int end)
{
    const crossing *on_line = search->crossings[sides[along].line];
    return edge_beyond(search->set, sides[along].line, on_line[sides[(end + 2) % 4].line].position,
                       on_line[sides[end].line].position);
}

static bool has_wanted_cuts(const quad_search *search, const side sides[4])
{
    bool across = is_frame(search, sides[0].line) || is_frame(search, sides[2].line);
    bool down = is_frame(search, sides[1].line) || is_frame(search, sides[3].line);
    return across + down == search->cut;
}

static void consider(quad_list *list, const quad_search *search, const side sides[4])
{
    page_quad quad = {.outline = outline_of(sides), .is_cut = search->cut};
    if (quad.outline <= least_rank(list) || !has_wanted_cuts(search, sides))
        return;
    for (int i = 0; i < 4; i++)
        quad.corners[i] = search->crossings[sides[i].line][sides[(i + 1) % 4].line].point;
    warp_point second = quad.corners[1];
    quad.area = orient(quad.corners) / ((double)search->width * search->height);
    /* Past 60% of the picture, a larger one is as likely to be the desk. */
    quad.size = pow(min_double(quad.area / 0.6, 1), 0.2);
    if (quad.area < LEAST_AREA || quad.outline * quad.size <= least_rank(list))
        return;
    warp_point whole[4];
    memcpy(whole, quad.corners, sizeof whole);
    quad_square_cuts(whole, search->width, search->height);
    page_proportions shape = page_proportions_of(whole, search->width, search->height);
    if (shape.aspect > MOST_ELONGATED || shape.aspect < 1 / MOST_ELONGATED)
        return;
    quad.outline /= 1 + pow(shape.cosine / 0.2, 2);
    quad.rank = quad.outline * quad.size;
    bool reversed = quad.corners[1].x != second.x || quad.corners[1].y != second.y;
    for (int i = 0; i < 4; i++) {
        int end = reversed ? (4 - i) % 4 : (i + 1) % 4;
        quad.overrun[i] = min_double(runs_past(search, sides, (end + 1) % 4, end),
                                     runs_past(search, sides, (end + 3) % 4, end));
    }
    insert(list, &quad);
}

/* Tries every quadrilateral in which `first`, its strongest line, is opposite `second`. */
static void close_pair(quad_list *list, const quad_search *search, int first, int second)
{
    side rungs[MAX_LINES];
    int count = 0;
    for (int line = first + 1; line < search->set->count; line++)
        count += measure_side(&rungs[count], search, line, first, second);
    for (int i = 0; i < count; i++) {
        for (int j = i + 1; j < count; j++) {
            /* The frame's lines come last, so a cut one has one as `second` or `rungs[j]`. */
            if (search->cut && !is_frame(search, second) && !is_frame(search, rungs[j].line))
                continue;
            side sides[4] = {{.cover = 1}, rungs[i], {.cover = 1}, rungs[j]};
            if (outline_of(sides) > least_rank(list) &&
                measure_side(&sides[0], search, first, rungs[i].line, rungs[j].line) &&
                measure_side(&sides[2], search, second, rungs[i].line, rungs[j].line))
                consider(list, search, sides);
        }
    }
}

warp_status quad_list_find(quad_list *list, const line_set *set, int width, int height, bool cut,
                           const warp_exec *exec)
{
    list->count = 0;
    quad_search *search = malloc(sizeof *search);
    if (!search)
        return WARP_NO_MEMORY;
    search->set = set;
    search->cut = cut;
    search->width = width;
    search->height = height;
    search->least_side = fmax(8, 0.08 * sqrt((double)width * height));
    cross_lines(search);
    warp_status status = WARP_OK;
    for (int first = 0; first < set->count && status == WARP_OK; first++) {
        for (int second = first + 1; second < set->count; second++) {
            warp_point a = set->lines[first].normal, b = set->lines[second].normal;
            if (fabs(a.x * b.x + a.y * b.y) > 0.6)
                close_pair(list, search, first, second);
        }
        status = warp_exec_cancelled(exec) ? WARP_CANCELLED : WARP_OK;
    }
    free(search);
    return status;
}
