#include "core/resample/tiled/footprint.h"

#include <math.h>

#include "core/base/numbers.h"

/* A level keeps at least this many pixels for each output pixel, so that what the output can hold
 * lies in the flat part of both the level's filter and the sampler's. */
#define LEVEL_HEADROOM 1.4

/* Beyond this many samples a pixel, a coarser level blurs instead. An affine map may take more, as
 * its total is bounded by the size of the source. */
#define MOST_SAMPLES 64
#define MOST_AFFINE_SAMPLES 256

/* Up to this shrinking, a filter would remove next to nothing. Only maps whose scale varies get the
 * benefit: lenses and splines hover around 1. */
#define HARMLESS_SHRINK 1.15
#define HARMLESS_AFFINE_SHRINK 1.01

/* The reducing filter lets next to nothing through above this many cycles an output pixel. */
#define STOP_BAND 0.75

/* What the map does along one axis of the output, at its worst in the tile. */
typedef struct stretch {
    double length;    /* source pixels for an output pixel */
    double frequency; /* the finest source pattern, in cycles an output pixel */
} stretch;

static double include_direction(stretch *worst, warp_point along, warp_point scale)
{
    double x = along.x * scale.x, y = along.y * scale.y, length = sqrt(x * x + y * y);
    worst->length = max_double(length, worst->length);
    worst->frequency = max_double((fabs(x) + fabs(y)) / 2, worst->frequency);
    return length;
}

static int rate_for(const warp_plan *plan, stretch worst, int level)
{
    double reduction = 1.0 / (1 << level), length = worst.length * reduction;
    if (length <= (plan->is_affine ? HARMLESS_AFFINE_SHRINK : HARMLESS_SHRINK))
        return 0;
    /* A sample for each source pixel, and enough that no alias lands below the stop band. */
    double wanted = max_double(length, worst.frequency * reduction + STOP_BAND) * 0.98;
    int rate = 1;
    while (rate < HIGHEST_RATE && rate_samples(rate) < wanted)
        rate++;
    return rate;
}

static double most_samples(const warp_plan *plan)
{
    return plan->is_affine ? MOST_AFFINE_SAMPLES : MOST_SAMPLES;
}

static int level_keeping_detail(double even_shrink)
{
    int level = 0;
    while (level < MOST_LEVELS && even_shrink >= LEVEL_HEADROOM * (2 << level))
        level++;
    return level;
}

int warp_footprint_deepest_level(const warp_plan *plan, double most_even_shrink, double most_shrink)
{
    if (!plan->antialias)
        return 0;
    /* Rounding the rates up adds a quarter at most. */
    int affordable =
        level_keeping_detail(2.5 * LEVEL_HEADROOM * most_shrink / sqrt(most_samples(plan)));
    return max_int(level_keeping_detail(most_even_shrink), affordable);
}

static void choose_rates(warp_footprint *footprint, const warp_plan *plan, int last_level,
                         stretch x, stretch y)
{
    for (;; footprint->level++) {
        footprint->rate_x = rate_for(plan, x, footprint->level);
        footprint->rate_y = rate_for(plan, y, footprint->level);
        double samples = rate_samples(footprint->rate_x) * rate_samples(footprint->rate_y);
        bool capped = max_int(footprint->rate_x, footprint->rate_y) == HIGHEST_RATE;
        if (samples <= most_samples(plan) && !capped)
            return;
        if (footprint->level == last_level)
            break;
    }
    while (rate_samples(footprint->rate_x) * rate_samples(footprint->rate_y) > most_samples(plan)) {
        if (footprint->rate_x > footprint->rate_y)
            footprint->rate_x--;
        else
            footprint->rate_y--;
    }
}

/* The largest ratio between the ends of the three lines of a 3×3 grid. */
static double change_along(const double *shrinks, int apart, int line_apart)
{
    double change = 1;
    for (int line = 0; line < 3; line++) {
        double a = shrinks[line * line_apart], b = shrinks[line * line_apart + 2 * apart];
        double middle = shrinks[line * line_apart + apart];
        change = max_double(
            max_double(max_double(a, b), middle) / min_double(min_double(a, b), middle), change);
    }
    return change;
}

warp_footprint warp_footprint_of(const warp_plan *plan, const warp_pyramid *pyramid,
                                 const warp_patch *patch, warp_box box)
{
    warp_point scale = pyramid->levels[0].scale;
    stretch x = {0}, y = {0};
    double even_shrink = INFINITY, shrinks[9];
    warp_jacobian slopes[9];
    warp_lattice grid = {
        {box.x + 0.5, box.y + 0.5}, {(box.width - 1) / 2.0, (box.height - 1) / 2.0}, 3, 3};
    warp_patch_jacobians(patch, &plan->chain, slopes, &grid);
    for (int i = 0; i < 9; i++) {
        warp_jacobian slope = slopes[i];
        /* An undefined point may be beside a horizon, and so counts as a steep change. */
        shrinks[i] = 1e30;
        if (isnan(slope.along_x.x))
            continue;
        shrinks[i] = max_double(max_double(include_direction(&x, slope.along_x, scale),
                                           include_direction(&y, slope.along_y, scale)),
                                1);
        even_shrink =
            min_double(warp_jacobian_least(&slope) * min_double(scale.x, scale.y), even_shrink);
    }
    warp_footprint footprint = {
        .change_x = change_along(shrinks, 1, 3),
        .change_y = change_along(shrinks, 3, 1),
    };
    if (isinf(even_shrink))
        return footprint;
    footprint.level = min_int(level_keeping_detail(even_shrink), pyramid->count - 1);
    choose_rates(&footprint, plan, pyramid->count - 1, x, y);
    const warp_image *level = &pyramid->levels[footprint.level].image;
    if (level->width == 1 && level->height == 1)
        footprint.rate_x = footprint.rate_y = 0;
    return footprint;
}
