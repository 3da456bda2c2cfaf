/* Both models bend an argument t into t · N(t²) / D(t²), with the focal length as the unit. For
 * Brown's, t is the radius in the corrected picture; for a fisheye, the ray's angle to the axis. */
#include <stdlib.h>

#include <warp/models.h>

#include "core/geometry/map.h"
#include "core/geometry/plane.h"

#define SCAN_STEPS 4096
#define MAX_ITERATIONS 100

typedef struct lens_map {
    warp_map base;
    warp_lens_params lens;
    double numerator[4], denominator[3]; /* from t² upward */
    double limit;                        /* the t at which the model turns back */
    double reach;                        /* no t within the limit is distorted farther out */
} lens_map;

typedef struct bend {
    double gain;  /* N / D */
    double slope; /* of t · N / D */
    double denominator;
} bend;

static bend bend_at(const lens_map *map, double t2)
{
    const double *n = map->numerator, *d = map->denominator;
    double top = 1 + t2 * (n[0] + t2 * (n[1] + t2 * (n[2] + t2 * n[3])));
    double bottom = 1 + t2 * (d[0] + t2 * (d[1] + t2 * d[2]));
    double top_slope = n[0] + t2 * (2 * n[1] + t2 * (3 * n[2] + t2 * 4 * n[3]));
    double bottom_slope = d[0] + t2 * (2 * d[1] + t2 * 3 * d[2]);
    double gain = top / bottom;
    return (bend){gain, gain + 2 * t2 * (top_slope - gain * bottom_slope) / bottom, bottom};
}

static warp_point tangential(const double p[2], warp_point at)
{
    double r2 = square(at.x) + square(at.y), xy = 2 * at.x * at.y;
    return (warp_point){p[0] * xy + p[1] * (r2 + 2 * square(at.x)),
                        p[1] * xy + p[0] * (r2 + 2 * square(at.y))};
}

static double argument_at_angle(const lens_map *map, double angle)
{
    return map->lens.fisheye ? angle : tan(angle);
}

/* The tangential terms take up to 6·|p|·t from the slope. */
static bool still_spreads(const lens_map *map, double angle)
{
    double t = argument_at_angle(map, angle);
    bend b = bend_at(map, t * t);
    return b.denominator > 0 && b.slope > 6 * t * hypot(map->lens.p[0], map->lens.p[1]);
}

static double find_limit(const lens_map *map)
{
    double step = (WARP_PI / 2 - 1e-9) / SCAN_STEPS;
    int good = 0;
    while (good < SCAN_STEPS && still_spreads(map, (good + 1) * step))
        good++;
    double angle = good * step;
    for (int i = 1; i <= 40 && good < SCAN_STEPS; i++)
        if (still_spreads(map, angle + ldexp(step, -i)))
            angle += ldexp(step, -i);
    return argument_at_angle(map, angle);
}

static warp_point distort(const lens_map *map, warp_point ideal)
{
    double t2 = square(ideal.x) + square(ideal.y), gain = 1;
    if (map->lens.fisheye && t2 > 0) {
        double radius = sqrt(t2), angle = atan(radius);
        gain = angle / radius;
        t2 = angle * angle;
    }
    gain = t2 <= square(map->limit) ? gain * bend_at(map, t2).gain : NAN;
    warp_point shift = tangential(map->lens.p, ideal);
    return (warp_point){ideal.x * gain + shift.x, ideal.y * gain + shift.y};
}

/* The t that is bent to `radius`, or the limit: Newton's method, kept within a bracket. */
static double unbend(const lens_map *map, double radius, double guess)
{
    double low = 0, high = map->limit, t = min_double(guess, high);
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        bend b = bend_at(map, t * t);
        double miss = t * b.gain - radius;
        *(miss > 0 ? &high : &low) = t;
        if (fabs(miss) <= 1e-14 * radius || low == high)
            break;
        double next = t - miss / b.slope;
        if (next > low && next < high)
            t = next;
        else
            t = miss < 0 && high == map->limit ? high : (low + high) / 2;
    }
    return t;
}

/* Takes off the tangential shift at the last estimate, and unbends the rest, until that settles. */
static warp_point undistort(const lens_map *map, warp_point distorted)
{
    warp_point ideal = {0, 0}, shift = {0, 0};
    double t = sqrt(square(distorted.x) + square(distorted.y)), tolerance = 1e-24 * (1 + t * t);
    if (!(t <= map->reach))
        return (warp_point){NAN, NAN};
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        warp_point rest = {distorted.x - shift.x, distorted.y - shift.y}, before = shift;
        double radius = sqrt(square(rest.x) + square(rest.y));
        t = unbend(map, radius, t);
        double gain = radius > 0 ? (map->lens.fisheye ? tan(t) : t) / radius : 0;
        ideal = (warp_point){rest.x * gain, rest.y * gain};
        shift = tangential(map->lens.p, ideal);
        if (squared_distance(shift, before) <= tolerance)
            break;
    }
    bool found = t < map->limit && squared_distance(distort(map, ideal), distorted) < 1e-14;
    return found ? ideal : (warp_point){NAN, NAN};
}

static inline void apply(const lens_map *map, warp_point (*model)(const lens_map *, warp_point),
                         double zoom_before, double zoom_after, double *xs, double *ys, int count)
{
    warp_point center = map->lens.center, focal = map->lens.focal;
    warp_point in = {1 / (focal.x * zoom_before), 1 / (focal.y * zoom_before)};
    warp_point out = {focal.x * zoom_after, focal.y * zoom_after};
    for (int i = 0; i < count; i++) {
        warp_point p =
            model(map, (warp_point){(xs[i] - center.x) * in.x, (ys[i] - center.y) * in.y});
        store_point(&xs[i], &ys[i], (warp_point){center.x + p.x * out.x, center.y + p.y * out.y});
    }
}

static void backward(const warp_map *base, double *xs, double *ys, int count)
{
    const lens_map *map = (const lens_map *)base;
    apply(map, distort, map->lens.zoom, 1, xs, ys, count);
}

static void forward(const warp_map *base, double *xs, double *ys, int count)
{
    const lens_map *map = (const lens_map *)base;
    apply(map, undistort, 1, map->lens.zoom, xs, ys, count);
}

warp_status warp_map_lens(warp_map **map, const warp_lens_params *params)
{
    static const warp_map_methods methods = {.backward = backward,
                                             .forward = forward,
                                             .is_smooth = warp_map_has_corners,
                                             .destroy = warp_map_free_block};
    if (!(params->focal.x > 0 && params->focal.y > 0 && params->zoom > 0) ||
        (params->fisheye && (params->p[0] != 0 || params->p[1] != 0)))
        return WARP_INVALID;
    lens_map *made = malloc(sizeof *made);
    if (!made)
        return WARP_NO_MEMORY;
    const double *k = params->k;
    *made = (lens_map){.base.methods = &methods, .lens = *params, .numerator = {k[0], k[1], k[2]}};
    if (params->fisheye)
        made->numerator[3] = k[3];
    else
        for (int i = 0; i < 3; i++)
            made->denominator[i] = k[3 + i];
    double t = made->limit = find_limit(made);
    made->reach = t * bend_at(made, t * t).gain + 3 * t * t * hypot(params->p[0], params->p[1]);
    *map = &made->base;
    return WARP_OK;
}
