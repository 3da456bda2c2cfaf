#include <math.h>

#include "api/ops/tone/colors.h"
#include "api/ops/tone/curve.h"
#include "api/ops/tone/histogram.h"

#define MIDDLE_LEVEL 128

static const arg_def args[] = {
    {"level", ARG_EITHER,
     "The lowest level, out of 255, that becomes white. `otsu` picks the level that best separates "
     "dark from light.",
     .preset = "128",
     .fields = ARG_FIELDS({.type = ARG_NUMBER, .max = 255},
                          {.type = ARG_CHOICE, .choices = ARG_CHOICES("otsu")})},
    {"channels", ARG_CHOICE,
     "`gray` compares each pixel's luma with the level, and gives one channel. `rgb` compares each "
     "channel with the same level. `each` lets `otsu` pick a level for each channel. `intensity` "
     "keeps the hue and saturation of the pixels that do not become black.",
     .preset = "\"gray\"", .choices = ARG_CHOICES("gray", "rgb", "each", "intensity")},
    {0},
};

static void cut_at(float *values, int levels, double first_white)
{
    for (int i = 0; i < levels; i++)
        values[i] = round((double)values[i] * (levels - 1)) >= first_white ? 1 : 0;
}

/* The lowest cut with the greatest variance between its two classes. */
static double otsu_level(const histogram *hist)
{
    /* Summing by parts, the levels up to i add up to i·cumulative[i] less the area before i. */
    double whole_area = 0, area = 0, total = (double)hist->total;
    for (int i = hist->lowest; i < hist->highest; i++)
        whole_area += (double)hist->cumulative[i];
    double sum = hist->highest * total - whole_area;
    double best = 0, level = MIDDLE_LEVEL * (hist->levels - 1) / 255.0;
    for (int i = hist->lowest; i < hist->highest; i++) {
        double dark = (double)hist->cumulative[i], dark_sum = i * dark - area;
        double gap = (sum - dark_sum) / (total - dark) - dark_sum / dark;
        double variance = gap * gap * dark * (total - dark);
        if (variance > best) {
            best = variance;
            level = i + 1;
        }
        area += dark;
    }
    return level;
}

static void cut_at_otsu(float *values, const histogram *hist, const json_t *given)
{
    (void)given;
    cut_at(values, hist->levels, otsu_level(hist));
}

static bool curve(const op_curve *tones, const picture *pic, const op_call *call, api_error *error)
{
    if (arg_is(call->args, "level", "otsu"))
        return histogram_curve(tones, pic, call, cut_at_otsu,
                               arg_is(call->args, "channels", "each"), error);
    for (int c = 0; c < tones->channels; c++)
        cut_at(tones->values[c], tones->levels,
               arg_number(call->args, "level") * (tones->levels - 1) / 255);
    return true;
}

static int output_channels(const op_call *call)
{
    return channels_for(call, call->input.channels > 2 && !arg_is(call->args, "channels", "gray"));
}

static bool is_curve(const op_call *call)
{
    return curve_is_per_channel(call) && output_channels(call) == call->input.channels;
}

const op_def threshold_op = {
    .name = "threshold",
    .summary = "Makes each pixel black or white.",
    .args = args,
    .example = "{\"level\": \"otsu\"}",
    .curve = curve,
    .is_curve = is_curve,
    .apply = curve_apply_alone,
    .posterizes = true,
    .output_channels = output_channels,
    .scratch_bytes = curve_scratch_bytes,
};
