#include "api/ops/tone/colors.h"

static const arg_def args[] = {
    {"mode", ARG_CHOICE, "Black ink alone, or four inks.", .preset = "\"gray\"",
     .choices = ARG_CHOICES("gray", "cmyk")},
    {"size", ARG_NUMBER, "Pixels from one dot to the next.", .preset = "8",
     .min = WARP_HALFTONE_MIN_SIZE, .max = WARP_HALFTONE_MAX_SIZE},
    {"angle", ARG_NUMBER,
     "The angle of the black dots' grid, in degrees. Cyan is turned -30 from it, magenta +30 and "
     "yellow -45.",
     .preset = "45"},
    {0},
};

static int output_channels(const op_call *call)
{
    return channels_for(call, call->input.channels > 2 && arg_is(call->args, "mode", "cmyk"));
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    int channels = output_channels(call);
    if (!set_channels(pic, channels, call->exec, error))
        return false;
    warp_palette palette = palette_of_steps(2, channels > 2);
    palette_declare(pic, &palette);
    warp_halftone_params screen = {arg_number(call->args, "size"), arg_number(call->args, "angle")};
    return api_check(error, warp_halftone(pic->frames, pic->frame_count, &screen, call->exec));
}

const op_def halftone_op = {
    .name = "halftone",
    .summary =
        "Prints the picture as screens of round dots. PNG and GIF are written with a palette "
        "of its two or eight colours.",
    .args = args,
    .example = "{\"mode\": \"cmyk\", \"size\": 4}",
    .apply = apply,
    .makes_palette = true,
    .output_channels = output_channels,
    .scratch_bytes = palette_scratch_bytes,
};
