#include "api/ops/tone/histogram.h"

#include <stdlib.h>
#include <warp/tone.h>

#include "core/base/numbers.h"

static warp_status count_frames(uint64_t *counts, const op_curve *curve, const picture *pic,
                                const warp_exec *exec)
{
    bool of_intensity = curve->channels < warp_color_channels(pic->frames->channels);
    warp_status status = WARP_OK;
    for (int i = 0; status == WARP_OK && i < pic->frame_count; i++)
        status = (of_intensity ? warp_count_intensities : warp_count_levels)(counts,
                                                                             &pic->frames[i], exec);
    return status;
}

/* Rounds the curve too, so that the next step sees the very levels that it would on its own. */
static void pass_counts(uint64_t *after, const uint64_t *before, float *values, int levels)
{
    int max = levels - 1;
    for (int i = 0; i <= max; i++) {
        int level = round_level((double)values[i] * max, max);
        values[i] = (float)level / (float)max;
        after[level] += before[i];
    }
}

static histogram accumulate(uint64_t *counts, int levels)
{
    histogram hist = {counts, levels, .lowest = levels};
    for (int i = 0; i < levels; i++) {
        if (counts[i]) {
            hist.lowest = min_int(hist.lowest, i);
            hist.highest = i;
        }
        counts[i] = hist.total += counts[i];
    }
    return hist;
}

bool histogram_curve(const op_curve *curve, const picture *pic, const op_call *call,
                     histogram_rule *rule, bool apart, api_error *error)
{
    const int levels = curve->levels, entries = curve->channels * levels, step = apart ? levels : 0;
    uint64_t *before = calloc(2 * (size_t)entries, sizeof *before);
    if (!before)
        return api_fail_memory(error);
    uint64_t *after = before + entries;
    warp_status status = count_frames(before, curve, pic, call->exec);
    for (int c = 0; c < curve->channels; c++)
        pass_counts(after + c * step, before + c * levels, curve->values[c], levels);
    histogram hist = {0};
    for (int c = 0; c < curve->channels; c++) {
        if (apart || c == 0)
            hist = accumulate(after + c * step, levels);
        if (hist.total)
            rule(curve->values[c], &hist, call->args);
    }
    free(before);
    return api_check(error, status);
}

static int level_of_rank(const histogram *hist, uint64_t rank)
{
    int level = hist->lowest;
    while (level < hist->highest && hist->cumulative[level] <= rank)
        level++;
    return level;
}

double histogram_percentile(const histogram *hist, double percent)
{
    double place = (double)(hist->total - 1) * percent / 100;
    uint64_t rank = (uint64_t)place;
    int below = level_of_rank(hist, rank), above = level_of_rank(hist, rank + 1);
    return (below + (above - below) * (place - (double)rank)) / (hist->levels - 1);
}

int histogram_level(const histogram *hist, float value)
{
    return round_level((double)value * (hist->levels - 1), hist->levels - 1);
}
