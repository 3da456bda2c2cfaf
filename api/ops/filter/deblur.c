#include <warp/spectral.h>

#include "api/ops/filter/filter_op.h"

static const arg_def args[] = {
    {"sigma", ARG_NUMBER, "For defocus: the standard deviation of the blur, in pixels.", .max = 100,
     .above_min = true},
    {"length", ARG_NUMBER, "For motion: the length of the streaks, in pixels.", .min = 1,
     .max = 1000},
    {"angle", ARG_NUMBER,
     "The streaks' direction, in degrees clockwise. The default, 0, is horizontal.", .min = -360,
     .max = 360},
    {"noise", ARG_NUMBER,
     "The ratio of the noise's power to the picture's. A lower value restores more detail, with "
     "more grain and ringing.",
     .preset = "0.01", .min = 1e-8, .max = 10},
    {0},
};

static bool check(json_t *given, api_error *error)
{
    return rule_any(given, NAMES("sigma", "length"),
                    "deblur needs \"sigma\" for defocus, or \"length\" and \"angle\" for motion",
                    error) &&
           rule_apart(given, NAMES("sigma"), NAMES("length", "angle"), error) &&
           (arg_has(given, "sigma") || rule_default(given, "angle", "0", error));
}

static warp_deblur_params params_of(const op_call *call)
{
    const json_t *given = call->args;
    return (warp_deblur_params){arg_number(given, "sigma"), arg_number(given, "length"),
                                arg_number(given, "angle"), arg_number(given, "noise")};
}

FILTER_APPLY(warp_deblur_params, warp_deblur, call->input)

const op_def deblur_op = {
    .name = "deblur",
    .summary = "Undoes a known defocus or straight motion blur, with Wiener's filter.",
    .args = args,
    .example = "{\"sigma\": 0.8, \"noise\": 0.003}",
    .check = check,
    .apply = apply,
    .scratch_bytes = scratch_bytes,
};
