#include "api/detect/lens/junction.h"

#include "core/geometry/least_squares.h"
#include "core/geometry/plane.h"

/* The window's radius, in squares. A board's outer squares are often cut to a half. */
#define WINDOW 0.4
/* In pixels: the least radius that holds a corner, and the most that a lens leaves straight. */
#define MIN_RADIUS 2.5
#define MAX_RADIUS 14
/* A corner is first looked for at a level where its squares are no narrower than this. */
#define SEARCH_SIDE 10
#define MAX_STEPS 12
#define SCAN_STEPS 24
#define MIN_CONTRAST 6
#define MAX_UNEVENNESS 1.1

/* A junction in the pixels of one level. */
typedef struct window {
    const warp_image *image;
    warp_point at, across, down;
    double radius; /* in squares */
} window;

static double area_of(warp_point u, warp_point v)
{
    return u.x * v.y - u.y * v.x;
}

static double longer_step(warp_point u, warp_point v)
{
    return max_double(hypot(u.x, u.y), hypot(v.x, v.y));
}

/* The least distance between a square's opposite sides. */
static double narrowness(warp_point u, warp_point v)
{
    return fabs(area_of(u, v)) / longer_step(u, v);
}

static warp_point scaled(warp_point p, double factor)
{
    return (warp_point){p.x * factor, p.y * factor};
}

static window window_at(const junction *j, const mipmap *map, int level)
{
    double factor = ldexp(1, -level), side = narrowness(j->across, j->down) * factor;
    double radius = clamp_double(WINDOW * side, MIN_RADIUS, MAX_RADIUS) / side;
    return (window){&map->levels[level], scaled(j->at, factor), scaled(j->across, factor),
                    scaled(j->down, factor), radius};
}

/* The coarsest level at which the squares are at least that wide. */
static int level_for(const junction *j, const mipmap *map, double side)
{
    int level = 0;
    while (level + 1 < map->count && narrowness(j->across, j->down) >= ldexp(side, level + 1))
        level++;
    return level;
}

/* The value and its gradient. */
static void probe(double out[3], const warp_image *image, warp_point p)
{
    double left = grey_at(image, p.x - 0.5, p.y), right = grey_at(image, p.x + 0.5, p.y);
    double above = grey_at(image, p.x, p.y - 0.5), below = grey_at(image, p.x, p.y + 0.5);
    out[0] = (left + right + above + below) / 4;
    out[1] = right - left;
    out[2] = below - above;
}

/* One Gauss-Newton step that makes opposite points alike. With `shaded`, light and glare may
 * also change evenly across the window. */
static bool symmetry_step(warp_point *step, const window *w, bool shaded)
{
    warp_least_squares system = {.unknowns = shaded ? 6 : 2, .sides = 1};
    double unit = area_of(w->across, w->down) * w->radius;
    int wide = (int)min_double(w->radius * hypot(w->across.x, w->down.x), 2 * MAX_RADIUS);
    int high = (int)min_double(w->radius * hypot(w->across.y, w->down.y), 2 * MAX_RADIUS);
    for (int y = 0; y <= high; y++)
        for (int x = y ? -wide : 1; x <= wide; x++) {
            warp_point d = {x, y}, p = {w->at.x + x, w->at.y + y}, q = {w->at.x - x, w->at.y - y};
            double weight =
                1 - square(area_of(d, w->down) / unit) - square(area_of(w->across, d) / unit);
            if (weight <= 0 || !grey_contains(w->image, p, 1.01) ||
                !grey_contains(w->image, q, 1.01))
                continue;
            double a[3], b[3], root = sqrt(weight);
            probe(a, w->image, p);
            probe(b, w->image, q);
            double light = root * (a[0] + b[0]) / 256;
            double equation[7] = {root * (a[1] - b[1]),
                                  root * (a[2] - b[2]),
                                  light * x,
                                  light * y,
                                  root * x,
                                  root * y};
            equation[system.unknowns] = root * (b[0] - a[0]);
            warp_least_squares_add(&system, equation);
        }
    double solution[6];
    if (!warp_least_squares_solve(solution, &system, 0))
        return false;
    *step = (warp_point){solution[0], solution[1]};
    return true;
}

/* False if the centre of symmetry is not within `reach` pixels. */
static bool settle(window *w, bool shaded, double reach, double precision)
{
    warp_point start = w->at, step;
    for (int i = 0; i < MAX_STEPS; i++) {
        if (!symmetry_step(&step, w, shaded))
            return false;
        w->at = (warp_point){w->at.x + step.x, w->at.y + step.y};
        if (!(squared_distance(w->at, start) < square(reach)))
            return false;
        if (hypot(step.x, step.y) < precision)
            break;
    }
    return true;
}

/* The contrast that far into the four squares; NaN if that is outside the picture. */
static double contrast_at(double *unevenness, const window *w, double depth)
{
    double shades[4];
    for (int i = 0; i < 4; i++) {
        warp_point d = rect_corner((warp_rect){-depth, -depth, depth, depth}, i);
        warp_point p = {w->at.x + d.x * w->across.x + d.y * w->down.x,
                        w->at.y + d.x * w->across.y + d.y * w->down.y};
        if (!grey_contains(w->image, p, 0.51))
            return NAN;
        shades[i] = grey_at(w->image, p.x, p.y);
    }
    double contrast = (shades[0] + shades[2] - shades[1] - shades[3]) / 2;
    *unevenness = (fabs(shades[0] - shades[2]) + fabs(shades[1] - shades[3])) / fabs(contrast);
    return contrast;
}

/* Looks at that share of the squares around the corner. Even if there is none, `at` moves to any
 * centre of symmetry that is near. */
static bool locate_within(junction *j, const mipmap *map, double share)
{
    junction part = {
        .at = j->at, .across = scaled(j->across, share), .down = scaled(j->down, share)};
    if (!(narrowness(part.across, part.down) > (share < 1 ? 2.5 : 1) * MIN_RADIUS))
        return false;
    int level = level_for(&part, map, SEARCH_SIDE);
    window w = window_at(&part, map, level);
    if (!settle(&w, false, 0.45 * narrowness(w.across, w.down), 0.05))
        return false;
    j->at = scaled(w.at, ldexp(1, level));
    double inner = 0, outer = 0;
    double near = contrast_at(&inner, &w, 0.17), far = contrast_at(&outer, &w, 0.3);
    j->contrast = isnan(far) ? near : far;
    j->unevenness = max_double(inner, outer);
    /* Thin lines that cross are symmetric too, but do not keep their contrast farther out. */
    return fabs(j->contrast) >= MIN_CONTRAST && j->unevenness < MAX_UNEVENNESS &&
           near / j->contrast > 0.2 && near / j->contrast < 2;
}

/* Moves `at` to the place nearby that is most like a corner on the scale of a few pixels. */
static void scan_nearby(junction *j, const mipmap *map, double reach, double depth)
{
    window w = window_at(j, map, 0);
    warp_point guess = j->at;
    double best = 0, spacing = max_double(reach / SCAN_STEPS, 1);
    int steps = (int)(reach / spacing);
    for (int y = -steps; y <= steps; y++)
        for (int x = -steps; x <= steps; x++) {
            w.at = (warp_point){guess.x + x * spacing, guess.y + y * spacing};
            double unevenness = 0, contrast = fabs(contrast_at(&unevenness, &w, depth));
            if (contrast * (1 - unevenness) > best) {
                best = contrast * (1 - unevenness);
                j->at = w.at;
            }
        }
}

bool junction_locate(junction *j, const mipmap *map)
{
    warp_point guess = j->at;
    /* A smaller window sees less of a patch of glare. */
    if (locate_within(j, map, 1) || locate_within(j, map, 0.4))
        return true;
    /* By the picture's edge only a tiny window fits, and that needs a closer guess. */
    double side = narrowness(j->across, j->down), share = 1.5 * SEARCH_SIDE / side;
    if (!(share < 1) || grey_contains(&map->levels[0], guess, 0.3 * side))
        return false;
    j->at = guess;
    scan_nearby(j, map, 0.25 * side, 0.17 * share);
    return locate_within(j, map, share);
}

bool junction_polish(junction *j, const mipmap *map)
{
    /* Very large squares are blurred over many pixels, so they need a window to match. */
    int level = level_for(j, map, 4 * MAX_RADIUS);
    while (level && !grey_contains(&map->levels[0], j->at, ldexp(2 * MIN_RADIUS, level)))
        level--;
    window w = window_at(j, map, level);
    if (!settle(&w, true, max_double(0.1 * narrowness(w.across, w.down), 1), 0.002))
        return false;
    j->at = scaled(w.at, ldexp(1, level));
    return true;
}
