#include "api/ops/tone/colors.h"

static const arg_def args[] = {
    {0},
};

static int output_channels(const op_call *call)
{
    return channels_for(call, false);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    return set_channels(pic, output_channels(call), call->exec, error);
}

const op_def grayscale_op = {
    .name = "grayscale",
    .summary = "Turns the picture grey. The one channel that is left is the Rec. 709 luma: 0.2126 "
               "R + 0.7152 G + 0.0722 B.",
    .args = args,
    .example = "{}",
    .apply = apply,
    .output_channels = output_channels,
};
