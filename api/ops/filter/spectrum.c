#include <warp/spectral.h>

#include "api/ops/op.h"

static const arg_def args[] = {{0}};

static int output_channels(const op_call *call)
{
    (void)call;
    return 1;
}

static warp_status transform_frame(const warp_image *dst, const warp_image *src, const void *params,
                                   const warp_exec *exec)
{
    (void)params;
    return warp_spectrum(dst, src, exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_shape shape = call->input;
    shape.channels = output_channels(call);
    return picture_remake(pic, shape, transform_frame, NULL, call->exec, error);
}

static size_t scratch_bytes(const op_call *call)
{
    return warp_spectrum_scratch_bytes(call->input);
}

const op_def spectrum_op = {
    .name = "spectrum",
    .summary = "Shows the picture's spatial frequencies, where regular patterns appear as bright "
               "points. The result is grey: ln(1 + magnitude) of the Fourier transform of the "
               "brightness. Frequency zero is in the centre, and is white.",
    .args = args,
    .example = "{}",
    .apply = apply,
    .output_channels = output_channels,
    .scratch_bytes = scratch_bytes,
};
