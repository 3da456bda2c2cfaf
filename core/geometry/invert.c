/* Inverts a map that has no forward formula: Newton's method, started from the samples of its
 * domain that land nearest the target. */
#include <warp/map.h>

#include "core/geometry/plane.h"

#define SEED_SIDE 16
#define SEED_COUNT (SEED_SIDE * SEED_SIDE)
#define MAX_STARTS 6
#define MAX_STEPS 40
#define MAX_HALVINGS 12

typedef struct search {
    const warp_map *map;
    double xs[SEED_COUNT], ys[SEED_COUNT]; /* where the seeds lead */
    double step;                           /* for derivatives, in the output */
    double extent;                         /* of the seeds in the input, which scales tolerances */
} search;

/* The map near a point. */
typedef struct tangent {
    warp_point at, value, along_x, along_y;
    double determinant;
} tangent;

static warp_point seed_point(const warp_map *map, int index)
{
    int column = index % SEED_SIDE, row = index / SEED_SIDE;
    return rect_point(map->domain, (column + 0.5) / SEED_SIDE, (row + 0.5) / SEED_SIDE);
}

static void search_start(search *s, const warp_map *map)
{
    s->map = map;
    for (int i = 0; i < SEED_COUNT; i++)
        store_point(&s->xs[i], &s->ys[i], seed_point(map, i));
    map->methods->backward(map, s->xs, s->ys, SEED_COUNT);
    warp_rect reached;
    rect_around(&reached, s->xs, s->ys, SEED_COUNT);
    s->step = 1e-6 * rect_longer_side(map->domain);
    /* Tolerances scale with this extent. It is capped, or one seed beside a pole would loosen them
     * for all. */
    s->extent = min_double(rect_longer_side(reached), 100 * rect_longer_side(map->domain));
}

static tangent tangent_at(const search *s, warp_point at)
{
    double xs[] = {at.x, at.x + s->step, at.x}, ys[] = {at.y, at.y, at.y + s->step};
    s->map->methods->backward(s->map, xs, ys, 3);
    tangent t = {.at = at,
                 .value = {xs[0], ys[0]},
                 .along_x = {(xs[1] - xs[0]) / s->step, (ys[1] - ys[0]) / s->step},
                 .along_y = {(xs[2] - xs[0]) / s->step, (ys[2] - ys[0]) / s->step}};
    t.determinant = t.along_x.x * t.along_y.y - t.along_y.x * t.along_x.y;
    return t;
}

/* One step, shortened until it gains and does not cross a fold. False if none does. */
static bool step_toward(const search *s, tangent *t, warp_point target)
{
    double dx = target.x - t->value.x, dy = target.y - t->value.y;
    warp_point move = {(t->along_y.y * dx - t->along_y.x * dy) / t->determinant,
                       (t->along_x.x * dy - t->along_x.y * dx) / t->determinant};
    for (int i = 0; i < MAX_HALVINGS && isfinite(move.x + move.y); i++) {
        tangent next = tangent_at(s, (warp_point){t->at.x + move.x, t->at.y + move.y});
        double miss = squared_distance(next.value, target);
        bool arrived = miss <= square(1e-8 * s->extent);
        if (miss < dx * dx + dy * dy && (arrived || next.determinant * t->determinant > 0)) {
            *t = next;
            return true;
        }
        move = (warp_point){move.x / 2, move.y / 2};
    }
    return false;
}

static bool converge(const search *s, tangent *t, warp_point target)
{
    for (int i = 0; i < MAX_STEPS; i++)
        if (squared_distance(t->value, target) <= square(1e-11 * s->extent) ||
            !step_toward(s, t, target))
            break;
    return squared_distance(t->value, target) <= square(1e-8 * s->extent);
}

static bool converge_from_seeds(const search *s, tangent *t, warp_point target)
{
    double tried = -1;
    for (int start = 0; start < MAX_STARTS; start++) {
        double nearest = INFINITY;
        int seed = -1;
        for (int i = 0; i < SEED_COUNT; i++) {
            double distance = squared_distance((warp_point){s->xs[i], s->ys[i]}, target);
            if (distance > tried && distance < nearest) {
                nearest = distance;
                seed = i;
            }
        }
        if (seed < 0)
            break;
        tried = nearest;
        *t = tangent_at(s, seed_point(s->map, seed));
        if (converge(s, t, target))
            return true;
    }
    return false;
}

void warp_map_forward(const warp_map *map, double *xs, double *ys, int count)
{
    if (map->methods->forward) {
        map->methods->forward(map, xs, ys, count);
        return;
    }
    search s;
    search_start(&s, map);
    tangent t = {0};
    bool found = false;
    for (int i = 0; i < count; i++) {
        warp_point target = {xs[i], ys[i]};
        /* Along a row of pixels, the last answer is the best start. */
        bool follows = found && squared_distance(t.value, target) < square(s.extent / 64);
        found = (follows && converge(&s, &t, target)) || converge_from_seeds(&s, &t, target);
        store_point(&xs[i], &ys[i], found ? t.at : (warp_point){NAN, NAN});
    }
}
