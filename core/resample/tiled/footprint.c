#include "core/resample/tiled/footprint.h"

#include <math.h>

#include "core/base/numbers.h"

/* A level keeps at least this many pixels for each output pixel, so that what the output can hold
 * lies in the flat part of both the level's filter and the sampler's. */
#define LEVEL_HEADROOM 1.4
/* Where the scale varies, a level fades in while the shrinking grows by this factor. */
#define LEVEL_RAMP 1.2

/* Beyond this many samples a pixel, a coarser level blurs instead. An affine map may take more, as
 * its total is bounded by the size of the source. */
#define MOST_SAMPLES 64
#define MOST_AFFINE_SAMPLES 256

/* Up to this shrinking, a filter would remove next to nothing. Only maps whose scale varies get the
 * benefit: lenses and splines hover around 1. Their filter fades in from there. */
#define HARMLESS_SHRINK 1.1
#define FULLY_FILTERED_SHRINK 1.25
#define HARMLESS_AFFINE_SHRINK 1.01

/* Ramps are cut off this far from their ends, where the scale changes too steeply to interpolate.
 */
#define RAMP_REACH 4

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
    double needed = max_double(length, worst.frequency * reduction + STOP_BAND) * 0.98;
    int rate = 1;
    while (rate < HIGHEST_RATE && rate_samples(rate) < needed)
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

/* From `level` on, the first that is affordable. */
static warp_sample_rates choose_rates(const warp_plan *plan, const warp_mipmap *mipmap, int level,
                                      stretch x, stretch y)
{
    warp_sample_rates rates;
    for (;; level++) {
        rates = (warp_sample_rates){level, rate_for(plan, x, level), rate_for(plan, y, level)};
        bool capped = max_int(rates.x, rates.y) == HIGHEST_RATE;
        if (level == mipmap->count - 1 ||
            (rate_samples(rates.x) * rate_samples(rates.y) <= most_samples(plan) && !capped))
            break;
    }
    while (rate_samples(rates.x) * rate_samples(rates.y) > most_samples(plan))
        --*(rates.x > rates.y ? &rates.x : &rates.y);
    const warp_image *image = &mipmap->levels[level].image;
    if (image->width == 1 && image->height == 1)
        rates.x = rates.y = 0;
    return rates;
}

/* The weight is 0 where a value is `low`, and 1 where it is `high`. NaN counts as the largest. */
static warp_ramp ramp_between(const double values[9], double low, double high)
{
    double least = INFINITY, most = 0;
    for (int i = 0; i < 9; i++) {
        least = min_double(values[i], least);
        most = max_double(values[i], most);
    }
    warp_ramp ramp = {.is_used = least < high && most > low};
    for (int i = 0; i < 9 && ramp.is_used; i++) {
        double weight = (min_double(values[i], most) - low) / (high - low);
        ramp.nodes[i] = (float)clamp_double(weight, -RAMP_REACH, 1 + RAMP_REACH);
    }
    return ramp;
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

/* At the nodes of a ramp. If holes in the map hide them all, they move inward and try again. */
static void find_slopes(warp_jacobian slopes[9], const warp_chain *chain, const warp_patch *patch,
                        warp_box box)
{
    for (int inset = 0; inset <= 2; inset++) {
        warp_point edge = {min_double(inset, (box.width - 1) / 2.0) + 0.5,
                           min_double(inset, (box.height - 1) / 2.0) + 0.5};
        warp_lattice grid = {{box.x + edge.x, box.y + edge.y},
                             {box.width / 2.0 - edge.x, box.height / 2.0 - edge.y},
                             3,
                             3};
        warp_patch_jacobians(patch, chain, slopes, &grid);
        for (int i = 0; i < 9; i++)
            if (!isnan(slopes[i].along_x.x))
                return;
    }
}

warp_footprint warp_footprint_of(const warp_plan *plan, const warp_mipmap *mipmap,
                                 const warp_patch *patch, warp_box box)
{
    warp_point scale = mipmap->levels[0].scale;
    stretch x = {0}, y = {0};
    double least_even = INFINITY, shrinks[9], along_x[9], along_y[9], even[9];
    warp_jacobian slopes[9];
    find_slopes(slopes, &plan->chain, patch, box);
    for (int i = 0; i < 9; i++) {
        along_x[i] = include_direction(&x, slopes[i].along_x, scale);
        along_y[i] = include_direction(&y, slopes[i].along_y, scale);
        even[i] = warp_jacobian_least(&slopes[i]) * min_double(scale.x, scale.y);
        least_even = min_double(even[i], least_even);
        /* An undefined point may be beside a horizon, and so counts as a steep change. */
        shrinks[i] = isnan(even[i]) ? 1e30 : max_double(max_double(along_x[i], along_y[i]), 1);
    }
    warp_footprint footprint = {
        .change_x = change_along(shrinks, 1, 3),
        .change_y = change_along(shrinks, 3, 1),
    };
    if (isinf(least_even))
        return footprint;
    int level = level_keeping_detail(plan->is_affine ? least_even : least_even / LEVEL_RAMP);
    footprint.rates = choose_rates(plan, mipmap, min_int(level, mipmap->count - 1), x, y);
    if (plan->is_affine)
        return footprint;

    level = footprint.rates.level;
    double next_level = LEVEL_HEADROOM * (2 << level);
    if (level + 1 < mipmap->count)
        footprint.ramps[RAMP_LEVEL] = ramp_between(even, next_level, next_level * LEVEL_RAMP);
    if (footprint.ramps[RAMP_LEVEL].is_used)
        footprint.coarser = choose_rates(plan, mipmap, level + 1, x, y);
    if (level == 0 && footprint.rates.x > 0)
        footprint.ramps[RAMP_X] = ramp_between(along_x, HARMLESS_SHRINK, FULLY_FILTERED_SHRINK);
    if (level == 0 && footprint.rates.y > 0)
        footprint.ramps[RAMP_Y] = ramp_between(along_y, HARMLESS_SHRINK, FULLY_FILTERED_SHRINK);
    return footprint;
}
