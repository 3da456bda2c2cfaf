/* A Hough transform in which each edge point votes only near its own direction. The strongest line
 * is fitted to its points, their votes are withdrawn, and so on. */
#include "api/detect/page/lines.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"

#define ANGLES 180
#define ANGLE_SPREAD 5 /* a point votes for this many angles to each side of its own */
#define BIN 1.5f       /* pixels */
#define VOTE 32        /* whole numbers, so that withdrawing is exact */
#define LEAST_LENGTH 6 /* pixels of clear edge */
#define ALIGNED 0.96f  /* the cosine within which a point's direction agrees with a line's */
#define NEAR 5.0f      /* points further from a line have no bearing on it */

typedef struct hough {
    const edge_map *map;
    int bins;
    int *votes;
    int peaks[ANGLES]; /* no less than the most votes at each angle */
    float cosines[ANGLES], sines[ANGLES];
    uint8_t *angles; /* of each point; ANGLES once it has been withdrawn */
    int *nearby;     /* the points near the line in hand */
    int nearby_count;
} hough;

static int reach_of(int width, int height)
{
    return (int)hypot(width, height) + 2;
}

size_t line_set_bytes(int width, int height)
{
    size_t positions = 2 * (size_t)reach_of(width, height) + 1;
    return positions * (MAX_LINES * sizeof(float) + ANGLES * sizeof(int)) +
           (size_t)width * (size_t)height * (1 + sizeof(int));
}

static void cast_votes(hough *space, int index, int sign)
{
    const edge_point *point = &space->map->points[index];
    float x = point->x - space->map->width / 2.0f, y = point->y - space->map->height / 2.0f;
    /* Squared, so that the long faint lines of wood grain do not crowd out a short clear one. */
    int weight = sign * (int)(point->weight * point->weight * VOTE);
    for (int k = -ANGLE_SPREAD; k <= ANGLE_SPREAD; k++) {
        int angle = (space->angles[index] + k + ANGLES) % ANGLES;
        int bin = (int)(x * space->cosines[angle] + y * space->sines[angle] + space->bins / 2.0f);
        space->votes[angle * space->bins + bin] += weight;
    }
}

/* The cell with the most votes. Votes only fall, so an angle's old peak bounds its present one. */
static int *strongest_cell(hough *space)
{
    for (;;) {
        int angle = 0;
        for (int i = 1; i < ANGLES; i++)
            angle = space->peaks[i] > space->peaks[angle] ? i : angle;
        int *row = space->votes + angle * space->bins, most = 0;
        for (int i = 0; i < space->bins; i++)
            most = max_int(most, row[i]);
        if (most == space->peaks[angle]) {
            while (*row < most)
                row++;
            return row;
        }
        space->peaks[angle] = most;
    }
}

static double distance_to(const page_line *line, const edge_point *point)
{
    return fabs(line->normal.x * point->x + line->normal.y * point->y - line->offset);
}

static void gather_nearby(hough *space, const page_line *line)
{
    float nx = (float)line->normal.x, ny = (float)line->normal.y, offset = (float)line->offset;
    int count = 0;
    for (int i = 0; i < space->map->count; i++) {
        const edge_point *point = &space->map->points[i];
        space->nearby[count] = i;
        count += (fabsf(nx * point->x + ny * point->y - offset) < NEAR) &
                 (fabsf(nx * point->nx + ny * point->ny) > ALIGNED);
    }
    space->nearby_count = count;
}

/* Total least squares over the free points nearby, with Tukey's weights. */
static void refit(page_line *line, const hough *space)
{
    double sum = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (int i = 0; i < space->nearby_count; i++) {
        const edge_point *point = &space->map->points[space->nearby[i]];
        double closeness = 1 - pow(distance_to(line, point) / 2.5, 2);
        if (closeness <= 0 || space->angles[space->nearby[i]] == ANGLES)
            continue;
        double weight = point->weight * closeness * closeness;
        sum += weight;
        x += weight * point->x;
        y += weight * point->y;
        xx += weight * point->x * point->x;
        xy += weight * point->x * point->y;
        yy += weight * point->y * point->y;
    }
    if (sum < 3)
        return;
    double along = atan2(2 * (xy - x * y / sum), (xx - x * x / sum) - (yy - y * y / sum)) / 2;
    line->normal = (warp_point){-sin(along), cos(along)};
    line->offset = (line->normal.x * x + line->normal.y * y) / sum;
}

static void withdraw(hough *space, const page_line *line)
{
    for (int i = 0; i < space->nearby_count; i++) {
        int index = space->nearby[i];
        if (space->angles[index] < ANGLES && distance_to(line, &space->map->points[index]) < 1.6) {
            cast_votes(space, index, -1);
            space->angles[index] = ANGLES;
        }
    }
}

/* Paper curls, so points a little off the line count in part. */
static void add_line(line_set *set, const page_line *line, const hough *space)
{
    int positions = 2 * set->reach;
    float *sums = set->support + set->count * (positions + 1), *edge = sums + 1;
    set->lines[set->count++] = *line;
    /* A slanted edge has fewer points than its length, so each covers a little more than a pixel.
     */
    for (int i = 0; i < space->nearby_count; i++) {
        const edge_point *point = &space->map->points[space->nearby[i]];
        double closeness = min_double(1, (4.0 - distance_to(line, point)) / 3);
        double at = line_position(line, (warp_point){point->x, point->y}) + set->reach;
        for (int k = (int)(at - 0.3); k <= (int)(at + 0.3); k++)
            edge[k] = (float)max_double(edge[k], closeness * point->weight);
    }
    for (int i = 0; i < positions; i++)
        edge[i] += sums[i];
}

static void extract_lines(line_set *set, hough *space)
{
    const edge_map *map = space->map;
    for (int i = 0; i < ANGLES; i++) {
        space->cosines[i] = (float)cos(i * WARP_PI / ANGLES) / BIN;
        space->sines[i] = (float)sin(i * WARP_PI / ANGLES) / BIN;
        space->peaks[i] = INT32_MAX;
    }
    for (int i = 0; i < map->count; i++) {
        float angle = atan2f(map->points[i].ny, map->points[i].nx);
        space->angles[i] = (int)(angle * (ANGLES / WARP_PI) + 0.5) % ANGLES;
        cast_votes(space, i, 1);
    }
    while (set->count < MAX_LINES - FRAME_LINES) {
        int *cell = strongest_cell(space);
        if (*cell < LEAST_LENGTH * VOTE)
            break;
        ptrdiff_t angle = (cell - space->votes) / space->bins,
                  bin = (cell - space->votes) % space->bins;
        warp_point normal = {cos(angle * WARP_PI / ANGLES), sin(angle * WARP_PI / ANGLES)};
        page_line line = {normal, (bin + 0.5 - space->bins / 2.0) * BIN +
                                      (normal.x * map->width + normal.y * map->height) / 2};
        gather_nearby(space, &line);
        for (int i = 0; i < 4; i++)
            refit(&line, space);
        withdraw(space, &line);
        *cell = min_int(*cell, 0);
        add_line(set, &line, space);
    }
}

static void add_frame(line_set *set, const edge_map *map)
{
    const page_line frame[FRAME_LINES] = {
        {{1, 0}, 0}, {{0, 1}, 0}, {{1, 0}, map->width}, {{0, 1}, map->height}};
    memcpy(set->lines + set->count, frame, sizeof frame);
    set->count += FRAME_LINES;
}

warp_status line_set_find(line_set *set, const edge_map *map)
{
    *set = (line_set){.reach = reach_of(map->width, map->height)};
    set->support = calloc(2 * set->reach + 1, MAX_LINES * sizeof(float));
    hough space = {.map = map, .bins = (int)(set->reach / BIN) + 2};
    space.votes = calloc(space.bins, ANGLES * sizeof(int));
    space.angles = malloc(map->count + 1);
    space.nearby = malloc((map->count + 1) * sizeof(int));
    bool allocated = set->support && space.votes && space.angles && space.nearby;
    if (allocated) {
        extract_lines(set, &space);
        add_frame(set, map);
    }
    free(space.votes);
    free(space.angles);
    free(space.nearby);
    return allocated ? WARP_OK : WARP_NO_MEMORY;
}

void line_set_free(line_set *set)
{
    free(set->support);
}

double line_support(const line_set *set, int line, double from, double to)
{
    const float *sums = set->support + line * (2 * set->reach + 1);
    return fabsf(sums[(int)clamp_double(to + set->reach + 0.5, 0, 2 * set->reach)] -
                 sums[(int)clamp_double(from + set->reach + 0.5, 0, 2 * set->reach)]);
}
