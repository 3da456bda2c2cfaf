#include "api/detect/lens/lattice.h"

#include <string.h>

#include "core/geometry/plane.h"

#define MIDDLE (LATTICE_SIDE / 2)
/* Sites this near the lattice's edge stay empty, so that every site in use has neighbours. */
#define RIM 2
/* A corner has at least this share of its neighbour's contrast. */
#define MIN_CONTRAST_SHARE 0.2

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

/* Where the site one step on from the corner at (x, y) should be. */
static warp_point predict(const lattice *l, int x, int y, int dx, int dy)
{
    const junction *from = corner_at(l, x, y), *before = corner_at(l, x - dx, y - dy);
    const junction *earlier = before ? corner_at(l, x - 2 * dx, y - 2 * dy) : NULL;
    warp_point step = {dx * from->across.x + dy * from->down.x,
                       dx * from->across.y + dy * from->down.y};
    if (earlier) {
        /* Steps go on shrinking and turning as they did: a ratio of complex numbers. */
        warp_point a = difference(before->at, earlier->at), b = difference(from->at, before->at);
        double norm = square(a.x) + square(a.y);
        double c = (b.x * a.x + b.y * a.y) / norm, s = (b.y * a.x - b.x * a.y) / norm;
        step = (warp_point){c * b.x - s * b.y, s * b.x + c * b.y};
    }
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
    junction guess;
    int neighbours = site->found ? 0 : expect(&guess, l, x, y);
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

/* Drops the emptiest outer line if under half of it was found: it is something beside the board. */
static bool trim(lattice *l)
{
    warp_box b = l->box;
    if (b.width < 2 || b.height < 2)
        return false;
    warp_box rests[4] = {{b.x + 1, b.y, b.width - 1, b.height},
                         {b.x, b.y, b.width - 1, b.height},
                         {b.x, b.y + 1, b.width, b.height - 1},
                         {b.x, b.y, b.width, b.height - 1}};
    double emptiest = 0.5, all = lattice_count(l, b);
    for (int i = 0; i < 4; i++) {
        double share = (all - lattice_count(l, rests[i])) / (i < 2 ? b.height : b.width);
        if (share < emptiest) {
            emptiest = share;
            l->box = rests[i];
        }
    }
    return emptiest < 0.5;
}

warp_status lattice_grow(lattice *l, const junction *seed, const mipmap *map, const warp_exec *exec)
{
    memset(l, 0, sizeof *l);
    l->sites[MIDDLE][MIDDLE] = (lattice_site){*seed, true, 0};
    int left = MIDDLE, right = MIDDLE, top = MIDDLE, bottom = MIDDLE;
    for (bool grew = true; grew;) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        grew = false;
        int last_x = min_int(right + 1, LATTICE_SIDE - 1 - RIM), first_x = max_int(left - 1, RIM);
        int last_y = min_int(bottom + 1, LATTICE_SIDE - 1 - RIM), first_y = max_int(top - 1, RIM);
        for (int y = first_y; y <= last_y; y++)
            for (int x = first_x; x <= last_x; x++)
                if (try_site(l, x, y, map)) {
                    grew = true;
                    left = min_int(left, x);
                    right = max_int(right, x);
                    top = min_int(top, y);
                    bottom = max_int(bottom, y);
                }
    }
    l->box = (warp_box){left, top, right - left + 1, bottom - top + 1};
    while (trim(l))
        continue;
    return WARP_OK;
}
