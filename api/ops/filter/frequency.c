#include <math.h>
#include <warp/spectral.h>

#include "api/ops/filter/filter_op.h"

/* In the order of warp_pass_shape. */
static const char *const shapes[] = {"butterworth", "gaussian", "ideal", NULL};

static const arg_def args[] = {
    {"pass", ARG_CHOICE, "Which frequencies stay.", .preset = "\"low\"",
     .choices = ARG_CHOICES("low", "high", "band")},
    {"cutoff", ARG_PAIR,
     "The frequency to cut at, in cycles per pixel; 0.5 is the finest possible stripe. One number, "
     "or `[low, high]` for a band.",
     .required = true, .max = 1, .above_min = true},
    {"shape", ARG_CHOICE,
     "How a low pass weakens frequency f. `butterworth` multiplies it by 1/(1 + "
     "(f/cutoff)^(2·order)), and `gaussian` by exp(−f²/(2·cutoff²)). `ideal` cuts sharply, which "
     "causes ringing. A high pass keeps what the low pass removes, and a band pass is the "
     "difference of two low passes.",
     .preset = "\"butterworth\"", .choices = shapes},
    {"order", ARG_INTEGER, "The steepness of `butterworth`; 2 by default.", .min = 1, .max = 20},
    {"offset", ARG_NUMBER,
     "A level, out of 255, that is added after a high or band pass so that negative values show; "
     "128 by default.",
     .max = 255},
    {0},
};

static double cutoff_at(const json_t *given, int index)
{
    return json_number_value(json_array_get(json_object_get(given, "cutoff"), index));
}

static bool check_cutoff(const json_t *given, api_error *error)
{
    double low = cutoff_at(given, 0), high = cutoff_at(given, 1);
    if (arg_is(given, "pass", "band"))
        return low < high ||
               api_fail(error, 422, "invalid_argument",
                        "a band's \"cutoff\" is [low, high], and low (%g) must be below high (%g)",
                        low, high);
    return low == high || api_fail(error, 422, "invalid_argument",
                                   "a %s pass has one \"cutoff\"; two are for \"pass\": \"band\"",
                                   arg_text(given, "pass"));
}

static bool check(json_t *given, api_error *error)
{
    if (!check_cutoff(given, error))
        return api_error_under(error, "cutoff");
    if (!(arg_is(given, "shape", "butterworth")
              ? rule_default(given, "order", "2", error)
              : filter_check_unused(given, NAMES("order"), "the butterworth shape", error)))
        return false;
    return arg_is(given, "pass", "low")
               ? filter_check_unused(given, NAMES("offset"), "a high or band pass", error)
               : rule_default(given, "offset", "128", error);
}

static warp_frequency_params params_of(const op_call *call)
{
    const json_t *given = call->args;
    return (warp_frequency_params){
        .shape = arg_choice(given, "shape", shapes),
        .order = arg_int(given, "order"),
        .low = arg_is(given, "pass", "low") ? 0 : cutoff_at(given, 0),
        .high = arg_is(given, "pass", "high") ? INFINITY : cutoff_at(given, 1),
        .offset = arg_number(given, "offset"),
    };
}

FILTER_APPLY(warp_frequency_params, warp_frequency, call->input)

const op_def frequency_op = {
    .name = "frequency",
    .summary = "Keeps the low, the high or a band of spatial frequencies, through the Fourier "
               "transform. The picture is padded, so nothing wraps around.",
    .args = args,
    .example = "{\"pass\": \"high\", \"cutoff\": 0.03}",
    .check = check,
    .apply = apply,
    .scratch_bytes = scratch_bytes,
};
