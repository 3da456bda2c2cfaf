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
    .summary = "Shows the Fourier transform of the brightness in grey, as ln(1 + magnitude), with "
               "frequency zero in the centre and white. Regular patterns show as bright points.",
    .args = args,
    .example = "{}",
    .apply = apply,
    .output_channels = output_channels,
    .scratch_bytes = scratch_bytes,
};
