#include "api/detect/lens/lattice.h"

#include <string.h>

#include "core/geometry/plane.h"

#define MIDDLE (LATTICE_SIDE / 2)
/* Sites this near the lattice's edge stay empty, so that every site in use has neighbours. */
#define RIM 2
/* A corner has at least this share of its neighbour's contrast. */
#define MIN_CONTRAST_SHARE 0.2
#define MIN_LINE_SCORE 0.45

static const int STEPS[4][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};

static const junction *corner_at(const lattice *l, int x, int y)
{
    return l->sites[y][x].found ? &l->sites[y][x].corner : NULL;
}

static warp_point difference(warp_point a, warp_point b)
{
    return (warp_point){a.x - b.x, a.y - b.y};
}

/* Sets a corner's step along one axis from the neighbours that it has there. */
static void measure_step(warp_point *step, const junction *before, warp_point at,
                         const junction *after)
{
    warp_point span = difference(after ? after->at : at, before ? before->at : at);
    int count = !!before + !!after;
    if (count)
        *step = (warp_point){span.x / count, span.y / count};
}

static void measure_steps(lattice *l, int x, int y)
{
    junction *j = &l->sites[y][x].corner;
    measure_step(&j->across, corner_at(l, x - 1, y), j->at, corner_at(l, x + 1, y));
    measure_step(&j->down, corner_at(l, x, y - 1), j->at, corner_at(l, x, y + 1));
}

/* `step`, scaled and turned as it takes to make `was` into `is`: a ratio of complex numbers. */
static warp_point changed_alike(warp_point step, warp_point was, warp_point is)
{
    double norm = square(was.x) + square(was.y);
    double c = (is.x * was.x + is.y * was.y) / norm, s = (is.y * was.x - is.x * was.y) / norm;
    return (warp_point){c * step.x - s * step.y, s * step.x + c * step.y};
}

/* The step that led to the corner at (x, y); NaN if either end is missing. */
static warp_point step_into(const lattice *l, int x, int y, int dx, int dy)
{
    const junction *to = corner_at(l, x, y), *from = corner_at(l, x - dx, y - dy);
    return to && from ? difference(to->at, from->at) : (warp_point){NAN, NAN};
}

/* Where the site one step on from the corner at (x, y) should be. Steps change as they do in the
 * line beside this one, or else as they last did in this one. */
static warp_point predict(const lattice *l, int x, int y, int dx, int dy)
{
    const junction *from = corner_at(l, x, y);
    warp_point last = step_into(l, x, y, dx, dy), step = {NAN, NAN};
    for (int side = -1; side <= 1 && isnan(step.x); side += 2) {
        int beside_x = x + side * dy, beside_y = y + side * dx;
        step = changed_alike(last, step_into(l, beside_x, beside_y, dx, dy),
                             step_into(l, beside_x + dx, beside_y + dy, dx, dy));
    }
    if (isnan(step.x))
        step = changed_alike(last, step_into(l, x - dx, y - dy, dx, dy), last);
    if (isnan(step.x))
        step = (warp_point){dx * from->across.x + dy * from->down.x,
                            dx * from->across.y + dy * from->down.y};
    return (warp_point){from->at.x + step.x, from->at.y + step.y};
}

/* The mean of what the neighbours expect at a site. Returns how many there are. */
static int expect(junction *guess, const lattice *l, int x, int y)
{
    int count = 0;
    *guess = (junction){0};
    for (int i = 0; i < 4; i++) {
        int dx = STEPS[i][0], dy = STEPS[i][1];
        const junction *from = corner_at(l, x - dx, y - dy);
        if (!from)
            continue;
        warp_point at = predict(l, x - dx, y - dy, dx, dy), sum = guess->at;
        count++;
        *guess = *from;
        guess->at = (warp_point){sum.x + (at.x - sum.x) / count, sum.y + (at.y - sum.y) / count};
        guess->contrast = -from->contrast;
    }
    return count;
}

/* A site is tried again whenever it has gained a neighbour. */
static bool try_site(lattice *l, int x, int y, const mipmap *map)
{
    lattice_site *site = &l->sites[y][x];
    if (site->found)
        return false;
    junction guess;
    int neighbours = expect(&guess, l, x, y);
    if (neighbours <= site->neighbours)
        return false;
    *site = (lattice_site){guess, false, neighbours};
    measure_steps(l, x, y);
    junction corner = site->corner;
    if (!junction_locate(&corner, map) || corner.contrast / guess.contrast < MIN_CONTRAST_SHARE)
        return false;
    site->corner = corner;
    site->found = true;
    measure_steps(l, x, y);
    for (int i = 0; i < 4; i++)
        if (corner_at(l, x + STEPS[i][0], y + STEPS[i][1]))
            measure_steps(l, x + STEPS[i][0], y + STEPS[i][1]);
    return true;
}

int lattice_count(const lattice *l, warp_box box)
{
    int count = 0;
    for (int y = box.y; y < box.y + box.height; y++)
        for (int x = box.x; x < box.x + box.width; x++)
            count += l->sites[y][x].found;
    return count;
}

/* How much of the box's outermost line on one side is board. Where its edge meets the background
 * there can be corners too, but uneven ones, with about half the contrast of those inside. */
static double line_score(const lattice *l, warp_box b, int dx, int dy)
{
    int length = dx ? b.height : b.width;
    double sum = 0;
    for (int i = 0; i < length; i++) {
        int x = b.x + (dx ? (dx > 0) * (b.width - 1) : i);
        int y = b.y + (dy ? (dy > 0) * (b.height - 1) : i);
        const junction *own = corner_at(l, x, y), *inner = corner_at(l, x - dx, y - dy);
        if (own && inner)
            sum += own->unevenness < 0.6 && -own->contrast / inner->contrast > 0.65 ? 1 : 0.4;
    }
    return sum / length;
}

/* Drops the worst outermost line, unless it is mostly board. */
static bool trim(lattice *l)
{
    warp_box b = l->box;
    if (b.width < 2 || b.height < 2)
        return false;
    double worst = MIN_LINE_SCORE;
    for (int i = 0; i < 4; i++) {
        int dx = STEPS[i][0], dy = STEPS[i][1];
        double score = line_score(l, b, dx, dy);
        if (score < worst) {
            worst = score;
            l->box = (warp_box){b.x + (dx < 0), b.y + (dy < 0), b.width - !dy, b.height - !dx};
        }
    }
    return worst < MIN_LINE_SCORE;
}

/* Tries the sites in and around the box, and widens it to hold those found. */
static bool spread(lattice *l, const mipmap *map)
{
    warp_box *b = &l->box;
    int left = max_int(b->x - 1, RIM), right = min_int(b->x + b->width, LATTICE_SIDE - 1 - RIM);
    int top = max_int(b->y - 1, RIM), bottom = min_int(b->y + b->height, LATTICE_SIDE - 1 - RIM);
    bool grew = false;
    for (int y = top; y <= bottom; y++)
        for (int x = left; x <= right; x++)
            if (try_site(l, x, y, map)) {
                int first_x = min_int(b->x, x), first_y = min_int(b->y, y);
                *b = (warp_box){first_x, first_y, max_int(b->x + b->width, x + 1) - first_x,
                                max_int(b->y + b->height, y + 1) - first_y};
                grew = true;
            }
    return grew;
}

/* The first corners were found with steps that were only guessed, and may be false. Each is looked
 * for again with its measured steps, and the sites left empty get another try. */
static void review(lattice *l, const mipmap *map)
{
    for (int y = l->box.y; y < l->box.y + l->box.height; y++)
        for (int x = l->box.x; x < l->box.x + l->box.width; x++) {
            lattice_site *site = &l->sites[y][x];
            double before = site->corner.contrast;
            site->found = site->found && junction_locate(&site->corner, map) &&
                          site->corner.contrast * before > 0;
            site->neighbours = 0;
        }
}

static warp_status fill(lattice *l, const mipmap *map, const warp_exec *exec)
{
    while (spread(l, map))
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
    return WARP_OK;
}

warp_status lattice_grow(lattice *l, const junction *seed, const mipmap *map, const warp_exec *exec)
{
    memset(l, 0, sizeof *l);
    l->sites[MIDDLE][MIDDLE] = (lattice_site){*seed, true, 0};
    l->box = (warp_box){MIDDLE, MIDDLE, 1, 1};
    warp_status status = fill(l, map, exec);
    if (status == WARP_OK) {
        review(l, map);
        status = fill(l, map, exec);
    }
    while (trim(l))
        continue;
    return status;
}
