#include "api/ops/tone/curve.h"

static const arg_def args[] = {
    CURVE_CHANNELS_ARG,
    {0},
};

static bool curve(const op_curve *tones, const picture *pic, const op_call *call, api_error *error)
{
    (void)pic;
    (void)call;
    (void)error;
    for (int c = 0; c < tones->channels; c++)
        for (int i = 0; i < tones->levels; i++)
            tones->values[c][i] = 1 - tones->values[c][i];
    return true;
}

const op_def negate_op = {
    .name = "negate",
    .summary = "Makes the negative.",
    .args = args,
    .example = "{}",
    .curve = curve,
    .curve_is_fixed = true,
    .is_curve = curve_is_per_channel,
    .apply = curve_apply_alone,
    .scratch_bytes = curve_scratch_bytes,
};
