#include <warp/tone.h>

#include "api/ops/tone/colors.h"
#include "core/base/numbers.h"

static const arg_def args[] = {
    {"brightness", ARG_NUMBER, "Multiplies every level. 0 gives black, and above 1 is brighter.",
     .preset = "1", .max = 100},
    {"contrast", ARG_NUMBER,
     "Multiplies each level's distance from middle grey. Above 1 raises contrast.", .preset = "1",
     .max = 100},
    {"saturation", ARG_NUMBER,
     "Multiplies the strength of colours. 0 gives grey, and above 1 is more vivid.", .preset = "1",
     .max = 100},
    {"hue", ARG_NUMBER, "Degrees around the colour circle; 120 turns red toward green.",
     .preset = "0"},
    {0},
};

static warp_adjustment read_adjustment(const json_t *given)
{
    return (warp_adjustment){arg_number(given, "brightness"), arg_number(given, "contrast"),
                             arg_number(given, "saturation"), arg_number(given, "hue")};
}

static bool is_curve(const op_call *call)
{
    warp_adjustment by = read_adjustment(call->args);
    return call->input.channels < 3 || (by.saturation == 1 && by.hue == 0);
}

static bool curve(const op_curve *tones, const picture *pic, const op_call *call, api_error *error)
{
    (void)pic;
    (void)error;
    warp_adjustment by = read_adjustment(call->args);
    for (int c = 0; c < tones->channels; c++) {
        for (int i = 0; i < tones->levels; i++) {
            double brightened = min_double(tones->values[c][i] * by.brightness, 1);
            tones->values[c][i] = (float)clamp_double((brightened - 0.5) * by.contrast + 0.5, 0, 1);
        }
    }
    return true;
}

static warp_status adjust_frame(const warp_image *dst, const warp_image *src,
                                const void *adjustment, const warp_exec *exec)
{
    return warp_adjust(dst, src, adjustment, exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_adjustment by = read_adjustment(call->args);
    return recolor(pic, call->input.channels, adjust_frame, &by, call->exec, error);
}

const op_def adjust_op = {
    .name = "adjust",
    .summary = "Applies the CSS filters `brightness`, `contrast`, `saturate` and `hue-rotate`, in "
               "that order.",
    .args = args,
    .example = "{\"contrast\": 1.15, \"saturation\": 1.6, \"hue\": -30}",
    .curve = curve,
    .curve_is_fixed = true,
    .is_curve = is_curve,
    .apply = apply,
};
