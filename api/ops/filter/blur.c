#include <warp/filter.h>

#include "api/ops/filter/filter_op.h"

/* In the order of warp_blur_kernel. */
static const char *const kernels[] = {"gaussian", "box", "disc", "pyramid", "cone", NULL};

static const arg_def args[] = {
    {"kernel", ARG_CHOICE, "The shape of the weights, which sum to one.", .preset = "\"gaussian\"",
     .choices = kernels},
    {"sigma", ARG_NUMBER, "The Gaussian's standard deviation, in pixels; 1 by default.",
     .max = WARP_MAX_SIGMA, .above_min = true},
    {"size", ARG_INTEGER,
     "The width of any other kernel, an odd number of pixels; 5 by default. A disc or a cone is at "
     "most 101 wide.",
     .min = 1, .max = WARP_MAX_BLUR_SIZE},
    {0},
};

static bool check(json_t *given, api_error *error)
{
    if (arg_is(given, "kernel", "gaussian"))
        return filter_check_unused(given, NAMES("size"),
                                   "the box, disc, pyramid and cone kernels; give the gaussian "
                                   "a \"sigma\"",
                                   error) &&
               rule_default(given, "sigma", "1", error);
    if (!filter_check_unused(given, NAMES("sigma"), "the gaussian kernel; give others a \"size\"",
                             error) ||
        !rule_default(given, "size", "5", error) || !filter_check_odd_size(given, error))
        return false;
    bool is_round = arg_is(given, "kernel", "disc") || arg_is(given, "kernel", "cone");
    if (!is_round || arg_int(given, "size") <= WARP_MAX_KERNEL_SIZE)
        return true;
    api_fail(error, 422, "invalid_argument", "the \"size\" of a %s must be at most %d",
             arg_text(given, "kernel"), WARP_MAX_KERNEL_SIZE);
    return api_error_under(error, "size");
}

static warp_blur_params params_of(const op_call *call)
{
    return (warp_blur_params){arg_choice(call->args, "kernel", kernels),
                              arg_number(call->args, "sigma"), arg_int(call->args, "size")};
}

FILTER_APPLY(warp_blur_params, warp_blur, call->input)

const op_def blur_op = {
    .name = "blur",
    .summary = "Smooths the picture. A Gaussian or a box takes about the same time at any width.",
    .args = args,
    .example = "{\"sigma\": 3}",
    .check = check,
    .apply = apply,
    .gain = OP_GAIN_FILTERED,
    .scratch_bytes = scratch_bytes,
};
