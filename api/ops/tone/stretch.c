#include "api/ops/tone/curve.h"
#include "api/ops/tone/histogram.h"
#include "core/base/numbers.h"

static const arg_def args[] = {
    {"low", ARG_NUMBER, "The percentile that becomes black.", .preset = "0", .max = 100},
    {"high", ARG_NUMBER, "The percentile that becomes white.", .preset = "100", .max = 100},
    {"gamma", ARG_NUMBER, "The power that the result is raised to. Below 1 lightens.",
     .preset = "1", .max = 100, .above_min = true},
    CURVE_CHANNELS_ARG,
    {0},
};

static bool check(json_t *given, api_error *error)
{
    double low = arg_number(given, "low"), high = arg_number(given, "high");
    if (low < high)
        return true;
    api_fail(error, 422, "invalid_argument",
             "low (%g) must be below high (%g); both are percentiles", low, high);
    return api_error_under(error, "low");
}

static void stretch(float *values, const histogram *hist, const json_t *given)
{
    double low = histogram_percentile(hist, arg_number(given, "low"));
    double high = histogram_percentile(hist, arg_number(given, "high"));
    if (low >= high)
        return;
    for (int i = 0; i < hist->levels; i++) {
        /* From the exact level: a narrow range would magnify a float's rounding. */
        double value = (double)histogram_level(hist, values[i]) / (hist->levels - 1);
        values[i] = (float)clamp_double((value - low) / (high - low), 0, 1);
    }
    curve_raise(values, hist->levels, arg_number(given, "gamma"));
}

static bool curve(const op_curve *tones, const picture *pic, const op_call *call, api_error *error)
{
    return histogram_curve(tones, pic, call, stretch, arg_is(call->args, "channels", "each"),
                           error);
}

const op_def stretch_op = {
    .name = "stretch",
    .summary = "Raises contrast. The level at the `low` percentile becomes black, the one at "
               "`high` becomes white, and those between are spread evenly. If the two are the same "
               "level, as in a picture of one colour, nothing changes.",
    .args = args,
    .example = "{\"low\": 1, \"high\": 99}",
    .check = check,
    .curve = curve,
    .is_curve = curve_is_per_channel,
    .apply = curve_apply_alone,
    .scratch_bytes = curve_scratch_bytes,
};
