/* The straight lines among a picture's edges. */
#ifndef API_DETECT_PAGE_LINES_H
#define API_DETECT_PAGE_LINES_H

#include <warp/matrix.h>

#include "api/detect/page/edge_map.h"

#define FRAME_LINES 4
#define MAX_LINES (72 + FRAME_LINES)

/* The points p with normal · p = offset. A position along it is direction · p, where the direction
 * is (-normal.y, normal.x). */
typedef struct page_line {
    warp_point normal;
    double offset;
} page_line;

typedef struct line_set {
    int count;
    page_line lines[MAX_LINES]; /* the strongest first, and last the picture's frame */
    int reach;                  /* positions in the picture are within this of 0 */
    float *support;             /* for each line, running sums of the edge at each position */
} line_set;

size_t line_set_bytes(int width, int height);
/* The set must be freed even if this fails. */
warp_status line_set_find(line_set *set, const edge_map *map);
void line_set_free(line_set *set);

/* The length of edge on a line between two positions, in either order. */
double line_support(const line_set *set, int line, double from, double to);

static inline double line_position(const page_line *line, warp_point point)
{
    return line->normal.x * point.y - line->normal.y * point.x;
}

/* Not finite for parallel lines. */
static inline warp_point line_crossing(const page_line *a, const page_line *b)
{
    double sine = a->normal.x * b->normal.y - a->normal.y * b->normal.x;
    return (warp_point){(a->offset * b->normal.y - b->offset * a->normal.y) / sine,
                        (b->offset * a->normal.x - a->offset * b->normal.x) / sine};
}

#endif
