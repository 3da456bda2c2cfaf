#include "api/ops/tone/curve.h"

static const arg_def args[] = {
    {"value", ARG_NUMBER, "The power. Below 1 lightens, and above 1 darkens.", .required = true,
     .max = 100, .above_min = true},
    CURVE_CHANNELS_ARG,
    {0},
};

static bool curve(const op_curve *tones, const picture *pic, const op_call *call, api_error *error)
{
    (void)pic;
    (void)error;
    for (int c = 0; c < tones->channels; c++)
        curve_raise(tones->values[c], tones->levels, arg_number(call->args, "value"));
    return true;
}

const op_def gamma_op = {
    .name = "gamma",
    .summary = "Lightens or darkens the middle tones. Each level, on a scale from 0 to 1, is "
               "raised to a power.",
    .args = args,
    .example = "{\"value\": 0.5}",
    .curve = curve,
    .curve_is_fixed = true,
    .is_curve = curve_is_per_channel,
    .apply = curve_apply_alone,
    .scratch_bytes = curve_scratch_bytes,
};
