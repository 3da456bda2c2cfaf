#include <warp/filter.h>

#include "api/ops/filter/filter_op.h"

static const arg_def args[] = {
    {"sigma", ARG_NUMBER,
     "The size of the detail to sharpen: the standard deviation of the blur, in pixels.",
     .preset = "1", .max = WARP_MAX_SIGMA, .above_min = true},
    {"amount", ARG_NUMBER, "How much of the difference from the blurred picture is added.",
     .preset = "1", .max = 100},
    {"threshold", ARG_NUMBER,
     "Differences smaller than this many levels, out of 255, are left alone, so that noise is not "
     "sharpened.",
     .preset = "0", .max = 255},
    {0},
};

static warp_sharpen_params params_of(const op_call *call)
{
    return (warp_sharpen_params){arg_number(call->args, "sigma"), arg_number(call->args, "amount"),
                                 arg_number(call->args, "threshold")};
}

FILTER_APPLY(warp_sharpen_params, warp_sharpen, call->input)

const op_def sharpen_op = {
    .name = "sharpen",
    .summary = "Sharpens with an unsharp mask, which adds the difference between the picture and a "
               "blurred copy.",
    .args = args,
    .example = "{\"sigma\": 1.5, \"amount\": 2.5}",
    .apply = apply,
    .gain = OP_GAIN_KEPT,
    .scratch_bytes = scratch_bytes,
};
