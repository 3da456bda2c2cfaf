#include "api/ops/tone/curve.h"
#include "api/ops/tone/histogram.h"

static const arg_def args[] = {
    CURVE_CHANNELS_ARG,
    {0},
};

static void equalize(float *values, const histogram *hist, const json_t *given)
{
    (void)given;
    if (hist->lowest == hist->highest)
        return;
    uint64_t darkest = hist->cumulative[hist->lowest];
    for (int i = 0; i < hist->levels; i++) {
        int level = histogram_level(hist, values[i]);
        uint64_t lighter = level > hist->lowest ? hist->cumulative[level] - darkest : 0;
        values[i] = (float)((double)lighter / (double)(hist->total - darkest));
    }
}

static bool curve(const op_curve *tones, const picture *pic, const op_call *call, api_error *error)
{
    return histogram_curve(tones, pic, call, equalize, arg_is(call->args, "channels", "each"),
                           error);
}

const op_def equalize_op = {
    .name = "equalize",
    .summary = "Raises contrast by evening out the histogram. Each level is replaced by its place "
               "in the cumulative histogram, so the darkest becomes black and the lightest white. "
               "A picture of one colour does not change.",
    .args = args,
    .example = "{\"channels\": \"rgb\"}",
    .curve = curve,
    .is_curve = curve_is_per_channel,
    .apply = curve_apply_alone,
    .scratch_bytes = curve_scratch_bytes,
};
