#include <warp/filter.h>

#include "api/ops/op.h"

static const arg_def args[] = {
    {"size", ARG_INTEGER, "The window's width in pixels, of the form 4L+1: 5, 9, 13 and so on.",
     .preset = "5", .min = 1, .max = WARP_MAX_KUWAHARA_SIZE},
    {0},
};

static bool check(json_t *given, api_error *error)
{
    int size = arg_int(given, "size"), smaller = size - (size - 1) % 4;
    if (size == smaller)
        return true;
    api_fail(error, 422, "invalid_argument",
             "\"size\" must be odd and of the form 4L+1; %d is not: use %d or %d", size, smaller,
             smaller + 4);
    return api_error_under(error, "size");
}

static warp_status smooth_frame(const warp_image *dst, const warp_image *src, const void *given,
                                const warp_exec *exec)
{
    return warp_kuwahara(dst, src, arg_int(given, "size"), exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    return picture_remake(pic, call->input, smooth_frame, call->args, call->exec, error);
}

static size_t scratch_bytes(const op_call *call)
{
    return warp_kuwahara_scratch_bytes(call->input, arg_int(call->args, "size"));
}

const op_def kuwahara_op = {
    .name = "kuwahara",
    .summary = "Smooths without blurring edges: each pixel becomes the mean of whichever of the "
               "four overlapping quadrants around it varies least. Large sizes look painted.",
    .args = args,
    .example = "{\"size\": 9}",
    .check = check,
    .apply = apply,
    .gain = OP_GAIN_FILTERED,
    .scratch_bytes = scratch_bytes,
};
