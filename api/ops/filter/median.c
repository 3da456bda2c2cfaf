#include <warp/filter.h>

#include "api/ops/filter/filter_op.h"

/* In the order of warp_rank_shape. */
static const char *const shapes[] = {"square", "cross", "disc", NULL};

static const arg_def args[] = {
    {"size", ARG_INTEGER, "The window's width, an odd number of pixels.", .preset = "3", .min = 1,
     .max = WARP_MAX_RANK_SIZE},
    {"shape", ARG_CHOICE, "The window's shape. A cross keeps corners and thin upright lines.",
     .preset = "\"square\"", .choices = shapes},
    {"percentile", ARG_NUMBER,
     "Which of the sorted values to take: 0 is the minimum (erosion), 100 the maximum (dilation).",
     .preset = "50", .max = 100},
    {0},
};

static warp_rank_params params_of(const op_call *call)
{
    return (warp_rank_params){arg_choice(call->args, "shape", shapes), arg_int(call->args, "size"),
                              arg_number(call->args, "percentile")};
}

FILTER_APPLY(warp_rank_params, warp_rank, call->input)

const op_def median_op = {
    .name = "median",
    .summary = "Removes specks and keeps edges. Each channel of a pixel becomes the middle value "
               "of the pixels around it. The more transparent a pixel is, the less it counts.",
    .args = args,
    .example = "{\"size\": 3}",
    .check = filter_check_odd_size,
    .apply = apply,
    .gain = OP_GAIN_FILTERED,
    .scratch_bytes = scratch_bytes,
};
