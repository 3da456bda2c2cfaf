#include "api/ops/tone/colors.h"

static const arg_def args[] = {
    {"luma", ARG_CHOICE,
     "`rec709` is 0.2126 R + 0.7152 G + 0.0722 B. `rec601`, as in Pillow and OpenCV, is 0.299 R + "
     "0.587 G + 0.114 B.",
     .preset = "\"rec709\"", .choices = ARG_CHOICES("rec709", "rec601")},
    {0},
};

static int output_channels(const op_call *call)
{
    return channels_for(call, false);
}

static warp_status rec601_frame(const warp_image *dst, const warp_image *src, const void *params,
                                const warp_exec *exec)
{
    (void)params;
    for (int y = 0; y < src->height; y++) {
        if (warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        for (int x = 0; x < src->width; x++) {
            const uint8_t *in = warp_image_pixel(src, x, y);
            uint8_t *out = warp_image_pixel(dst, x, y);
            int sum = 299 * warp_sample_get(in, 0, src->depth) +
                      587 * warp_sample_get(in, 1, src->depth) +
                      114 * warp_sample_get(in, 2, src->depth);
            warp_sample_set(out, 0, dst->depth, (sum + 500) / 1000);
            if (warp_has_alpha(src->channels))
                warp_sample_set(out, 1, dst->depth, warp_sample_get(in, 3, src->depth));
        }
    }
    return WARP_OK;
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    if (call->input.channels > 2 && arg_is(call->args, "luma", "rec601"))
        return recolor(pic, output_channels(call), rec601_frame, NULL, call->exec, error);
    return set_channels(pic, output_channels(call), call->exec, error);
}

const op_def grayscale_op = {
    .name = "grayscale",
    .summary = "Turns the picture grey.",
    .args = args,
    .example = "{}",
    .apply = apply,
    .output_channels = output_channels,
};
