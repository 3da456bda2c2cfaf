#include "core/resample/tiled/supersample.h"

#include "core/base/numbers.h"
#include "core/resample/aligned/mixer.h"
#include "core/resample/edge.h"

#define SAMPLES_BYTES ((size_t)MOST_TILE_SAMPLES * 4 * sizeof(float))
#define MOST_TAPS (6 * 256)

/* The sharp interpolators all reduce with Lanczos: a stretched cubic lets too much through. */
static warp_axis_params reducer_params(warp_interpolation interpolation, int rate)
{
    bool soft = interpolation == WARP_BILINEAR || interpolation == WARP_MITCHELL ||
                interpolation == WARP_AREA;
    return (warp_axis_params){
        TILE_SIDE, 0, rate_samples(rate), soft ? interpolation : WARP_LANCZOS, true, INFINITY};
}

void warp_reducers_free(warp_reducers *reducers)
{
    for (int rate = 0; rate <= HIGHEST_RATE; rate++)
        warp_axis_free(&reducers->axes[rate]);
}

size_t warp_supersample_scratch_bytes(void)
{
    warp_axis_params widest = reducer_params(WARP_LANCZOS, HIGHEST_RATE);
    return SAMPLES_BYTES + warp_mixer_scratch_bytes(warp_axis_measure(&widest), 0, 1, TILE_SIDE);
}

size_t warp_supersample_peak_bytes(void)
{
    /* Only an affine map goes beyond 64 samples, and it has two rates. */
    warp_axis_params params = reducer_params(WARP_LANCZOS, HIGHEST_RATE);
    size_t bytes = warp_supersample_scratch_bytes() + warp_axis_bytes(&params);
    for (int rate = 0; rate_samples(rate) <= 64; rate++) {
        params = reducer_params(WARP_LANCZOS, rate);
        bytes += warp_axis_bytes(&params);
    }
    return bytes;
}

static const warp_axis *reducer_for(const warp_supersampler *with, int rate)
{
    warp_axis *axis = &with->reducers->axes[rate];
    warp_axis_params params = reducer_params(with->plan->interpolation, rate);
    return axis->weights.starts || warp_axis_init(axis, &params, NULL) == WARP_OK ? axis : NULL;
}

typedef struct span {
    int first, count;
} span;

/* Sample i lies at start + (i + 1/2)/samples. Those beyond the canvas are mirrored instead, as what
 * lies there has been cut away. */
static span samples_on_canvas(const warp_axis *axis, double samples, int start, int pixels,
                              int canvas)
{
    int first = axis->reach.first;
    int end = first + axis->weights.starts[pixels - 1] + axis->weights.taps;
    first = (int)max_double(ceil(-start * samples - 0.5), first);
    end = (int)min_double(ceil((canvas - start) * samples - 0.5), end);
    return (span){first, end - first};
}

warp_status warp_supersample(const warp_supersampler *with, const warp_image *dst, warp_box box,
                             const warp_level *level, warp_sample_rates rates)
{
    const warp_working *working = with->sampling->working;
    const warp_axis *x = reducer_for(with, rates.x);
    const warp_axis *y = x ? reducer_for(with, rates.y) : NULL;
    if (!y)
        return WARP_NO_MEMORY;
    warp_point samples = {rate_samples(rates.x), rate_samples(rates.y)};
    span columns = samples_on_canvas(x, samples.x, box.x, box.width, with->plan->output.width);
    span rows = samples_on_canvas(y, samples.y, box.y, box.height, with->plan->output.height);
    warp_lattice lattice = {
        {box.x + (columns.first + 0.5) / samples.x, box.y + (rows.first + 0.5) / samples.y},
        {1 / samples.x, 1 / samples.y},
        columns.count,
        rows.count,
    };
    warp_samples fine = {with->scratch, (ptrdiff_t)columns.count * working->working_bytes, true};
    warp_sample_lattice(with->sampling, fine, level, &lattice, NULL, with->sampling_scratch);
    if (with->sampling_scratch->cancelled)
        return WARP_CANCELLED;

    warp_mixer mixer = {working,          x,   y, box.width, columns.first, columns.count,
                        WARP_EDGE_MIRROR, true};
    for (int j = 0; j < box.height; j++) {
        const uint8_t *taps[MOST_TAPS];
        int first = y->reach.first + y->weights.starts[j] - rows.first;
        for (int t = 0; t < y->weights.taps; t++)
            taps[t] = fine.data + fold_index(first + t, rows.count, WARP_EDGE_MIRROR) * fine.stride;
        warp_mixer_run(&mixer, warp_image_row(dst, j), taps, j, with->scratch + SAMPLES_BYTES);
    }
    return WARP_OK;
}
