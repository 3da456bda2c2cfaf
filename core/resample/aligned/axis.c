#include "core/resample/aligned/axis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/numbers.h"
#include "core/resample/reconstruction.h"

#define WEIGHTS_A_POLL 65536
#define FIXED_ONE (1 << 14)
#define ROUNDING 1e-6
/* Up to this, plainly rounded weights are off by half a level at most on the finest stripes. */
#define WIDEST_PLAIN_STRETCH 128

bool warp_axis_picks(const warp_axis_params *params)
{
    return params->interpolation == WARP_NEAREST ||
           (fabs(params->step - 1) * params->count < ROUNDING &&
            fabs(params->start - round(params->start)) < ROUNDING);
}

/* How far the filter is stretched; for AREA, the width of its box. */
static double stretch_of(const warp_axis_params *params)
{
    double stretch = min_double(params->step, params->antialias ? params->widest : 1);
    return params->interpolation == WARP_AREA ? stretch : max_double(stretch, 1);
}

/* Input pixels whose centres lie this far from an output's, or further, have no weight. */
static double radius_of(const warp_axis_params *params)
{
    if (warp_axis_picks(params))
        return 0.5;
    if (params->interpolation == WARP_AREA)
        return (stretch_of(params) + 1) / 2;
    return warp_filter_of(params->interpolation).radius * stretch_of(params);
}

static double centre_of(const warp_axis_params *params, int output)
{
    return params->start + (output + 0.5) * params->step;
}

/* A centre that falls on a boundary, but for rounding, belongs to the pixel after it. */
static int first_tap(double centre, double radius)
{
    return (int)floor(centre - radius + 0.5 + ROUNDING / 16);
}

warp_axis_reach warp_axis_measure(const warp_axis_params *params)
{
    double radius = radius_of(params);
    int first = first_tap(centre_of(params, 0), radius);
    int last = first_tap(centre_of(params, params->count - 1), radius);
    int taps = (int)ceil(2 * radius - ROUNDING / 16);
    return (warp_axis_reach){first, last + taps - first, taps};
}

static int stride_of(int taps)
{
    return divide_up(taps, 8) * 8;
}

size_t warp_axis_bytes(const warp_axis_params *params)
{
    size_t stride = stride_of(warp_axis_measure(params).taps);
    return ((size_t)params->count + SPARE_OUTPUTS) *
           (sizeof(int32_t) + stride * (sizeof(int16_t) + sizeof(float)));
}

/* Rounds a running sum of weights, which is above -1, to fixed point. The weights of a wide filter
 * are a few units or less, and rounding them all alike would favour evenly spaced pixels. So there
 * each unit has its own threshold, from the golden ratio's sequence. */
static int fixed_sum(double sum, bool scatters)
{
    double units = sum * FIXED_ONE + FIXED_ONE, lift = 0.5;
    if (scatters)
        lift = (((uint32_t)units * 2654435769U >> 22) + 0.5) / 1024;
    return (int)(units + lift) - FIXED_ONE;
}

/* `offset` is from the output's centre to that of its first tap. */
static void weigh(const warp_axis_params *params, double offset, int taps, float *real,
                  int16_t *fixed)
{
    warp_filter filter = warp_filter_of(params->interpolation);
    double stretch = stretch_of(params), sum = 0;
    for (int t = 0; t < taps; t++) {
        double at = offset + t, weight = 1;
        if (taps > 1 && params->interpolation == WARP_AREA)
            weight = max_double(
                min_double(at + 0.5, stretch / 2) - max_double(at - 0.5, -stretch / 2), 0);
        else if (taps > 1)
            weight = filter.weight(fabs(at) / stretch);
        real[t] = (float)weight;
        sum += real[t];
    }
    /* Rounding the running sum keeps the total exact, and lets no error pile up. */
    double so_far = 0, gain = 1 / sum;
    int given = 0;
    for (int t = 0; t < taps; t++) {
        so_far += real[t] * gain;
        real[t] = (float)(real[t] * gain);
        fixed[t] = (int16_t)(fixed_sum(so_far, stretch > WIDEST_PLAIN_STRETCH) - given);
        given += fixed[t];
    }
}

warp_status warp_axis_init(warp_axis *axis, const warp_axis_params *params, const warp_exec *exec)
{
    warp_axis_reach reach = warp_axis_measure(params);
    size_t stride = stride_of(reach.taps), outputs = (size_t)params->count + SPARE_OUTPUTS;
    *axis = (warp_axis){
        .reach = reach,
        .weights = {params->count, reach.taps, (int)stride, malloc(outputs * sizeof(int32_t)),
                    calloc(outputs * stride, sizeof(int16_t)),
                    calloc(outputs * stride, sizeof(float))},
    };
    warp_weights *weights = &axis->weights;
    if (!weights->starts || !weights->fixed || !weights->real) {
        warp_axis_free(axis);
        return WARP_NO_MEMORY;
    }
    double radius = radius_of(params), last_offset = NAN;
    for (size_t i = 0, unpolled = 0; i < outputs; i++, unpolled += stride) {
        if (unpolled >= WEIGHTS_A_POLL) {
            if (warp_exec_cancelled(exec)) {
                warp_axis_free(axis);
                return WARP_CANCELLED;
            }
            unpolled = 0;
        }
        double centre = centre_of(params, min_int((int)i, params->count - 1));
        int first = first_tap(centre, radius);
        double offset = first + 0.5 - centre;
        float *real = weights->real + i * stride;
        int16_t *fixed = weights->fixed + i * stride;
        weights->starts[i] = first - reach.first;
        if (offset == last_offset) {
            memcpy(real, real - stride, stride * sizeof *real);
            memcpy(fixed, fixed - stride, stride * sizeof *fixed);
        } else {
            weigh(params, offset, reach.taps, real, fixed);
        }
        last_offset = offset;
    }
    return WARP_OK;
}

warp_status warp_axis_slice(warp_axis *slice, const warp_axis *axis, int first, int count)
{
    const warp_weights *all = &axis->weights;
    int32_t *starts = malloc(((size_t)count + SPARE_OUTPUTS) * sizeof *starts);
    if (!starts)
        return WARP_NO_MEMORY;
    for (int i = 0; i < count + SPARE_OUTPUTS; i++)
        starts[i] = all->starts[first + min_int(i, count - 1)] - all->starts[first];
    int reached = all->starts[first + count - 1] - all->starts[first] + all->taps;
    size_t skipped = (size_t)first * all->stride;
    *slice = (warp_axis){
        {count, all->taps, all->stride, starts, all->fixed + skipped, all->real + skipped},
        {axis->reach.first + all->starts[first], reached, all->taps}};
    return WARP_OK;
}

void warp_axis_free(warp_axis *axis)
{
    free(axis->weights.starts);
    free(axis->weights.fixed);
    free(axis->weights.real);
    *axis = (warp_axis){0};
}
