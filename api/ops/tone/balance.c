#include "api/ops/rules.h"
#include "api/ops/tone/colors.h"
#include "api/ops/tone/curve.h"
#include "api/ops/tone/histogram.h"
#include "core/base/numbers.h"

/* What counts as white: below 100, so that glints and stray pixels do not decide. */
#define WHITE_PERCENTILE 99

static const char *const inks[] = {"cyan", "magenta", "yellow", "black", NULL};

static const arg_def args[] = {
    {"white", ARG_EITHER,
     "The colour that should be white; each channel is scaled to make it so. `auto` takes each "
     "channel's 99th percentile.",
     .fields =
         ARG_FIELDS({.type = ARG_CHOICE, .choices = ARG_CHOICES("auto")}, {.type = ARG_COLOR})},
    {"cyan", ARG_NUMBER,
     "Adds cyan by lowering red, in percent of the whole range. A negative number adds red.",
     .min = -100, .max = 100},
    {"magenta", ARG_NUMBER, "Adds magenta by lowering green, in percent.", .min = -100, .max = 100},
    {"yellow", ARG_NUMBER, "Adds yellow by lowering blue, in percent.", .min = -100, .max = 100},
    {"black", ARG_NUMBER, "Adds black by lowering red, green and blue, in percent.", .min = -100,
     .max = 100},
    {0},
};

static bool check(json_t *given, api_error *error)
{
    const json_t *white = json_object_get(given, "white");
    if (!white)
        return rule_any(given, inks,
                        "balance needs \"white\", or a shift of cyan, magenta, yellow or black",
                        error);
    warp_color color = json_is_array(white) ? value_color(white) : (warp_color){1, 1, 1, 1};
    if (color.r > 0 && color.g > 0 && color.b > 0)
        return rule_apart(given, NAMES("white"), inks, error);
    api_fail(error, 422, "invalid_argument",
             "white needs some red, green and blue: no factor makes a channel of 0 white");
    return api_error_under(error, "white");
}

static void rescale(float *values, int levels, double white, double shift)
{
    for (int i = 0; i < levels; i++)
        values[i] = (float)clamp_double(values[i] / white - shift, 0, 1);
}

static void find_white(float *values, const histogram *hist, const json_t *given)
{
    (void)given;
    double white = histogram_percentile(hist, WHITE_PERCENTILE);
    if (white > 0)
        rescale(values, hist->levels, white, 0);
}

static bool curve(const op_curve *tones, const picture *pic, const op_call *call, api_error *error)
{
    if (arg_is(call->args, "white", "auto"))
        return histogram_curve(tones, pic, call, find_white, true, error);
    const json_t *named = json_object_get(call->args, "white");
    warp_color color = named ? value_color(named) : (warp_color){255, 255, 255, 255};
    double white[3] = {tones->channels == 1 ? luma(color.r, color.g, color.b) : color.r, color.g,
                       color.b};
    for (int c = 0; c < 3 && c < tones->channels; c++)
        rescale(tones->values[c], tones->levels, white[c] / 255,
                (arg_number(call->args, inks[c]) + arg_number(call->args, "black")) / 100);
    return true;
}

static int output_channels(const op_call *call)
{
    double cyan = arg_number(call->args, "cyan");
    return channels_for(call, call->input.channels > 2 ||
                                  cyan != arg_number(call->args, "magenta") ||
                                  cyan != arg_number(call->args, "yellow"));
}

static bool is_curve(const op_call *call)
{
    return output_channels(call) == call->input.channels;
}

const op_def balance_op = {
    .name = "balance",
    .summary = "Removes a colour cast, or adds one. Name the colour that should be white, or add "
               "cyan, magenta, yellow or black.",
    .args = args,
    .example = "{\"cyan\": -10, \"yellow\": 20}",
    .check = check,
    .curve = curve,
    .is_curve = is_curve,
    .apply = curve_apply_alone,
    .output_channels = output_channels,
    .scratch_bytes = curve_scratch_bytes,
};
