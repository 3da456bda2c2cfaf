#include "api/ops/rules.h"
#include "api/ops/tone/colors.h"

#define WEB_STEPS 6

/* In the order of warp_dither_method. */
static const char *const methods[] = {"floyd_steinberg", "ordered", "none", NULL};

static const arg_def args[] = {
    {"palette", ARG_EITHER,
     "`optimal` chooses the colours from the picture, once for all its frames. `web216` has six "
     "levels in each channel, and `bw` is black and white. If the palette has only greys, the "
     "picture is turned grey first.",
     .preset = "\"optimal\"",
     .fields = ARG_FIELDS({.type = ARG_CHOICE, .choices = ARG_CHOICES("optimal", "web216", "bw")},
                          {COLOR_LIST})},
    {"colors", ARG_INTEGER,
     "The largest number of colours in an `optimal` palette; 256 by default.", .min = 2,
     .max = WARP_PALETTE_MAX_SIZE},
    {"method", ARG_CHOICE,
     "`floyd_steinberg` spreads each pixel's error to its neighbours. `ordered` uses a fixed "
     "pattern, which does not flicker in an animation. `none` takes the nearest colour.",
     .preset = "\"floyd_steinberg\"", .choices = methods},
    {0},
};

static bool check(json_t *given, api_error *error)
{
    if (arg_is(given, "palette", "optimal"))
        return rule_default(given, "colors", "256", error);
    return rule_apart(given, NAMES("palette"), NAMES("colors"), error) &&
           check_opaque(given, "palette", error);
}

/* For `optimal`, a stand-in palette that only says whether the result is grey or coloured. */
static warp_palette given_palette(const op_call *call)
{
    const json_t *list = json_object_get(call->args, "palette");
    if (json_is_array(list))
        return palette_of_list(list);
    return arg_is(call->args, "palette", "bw")
               ? palette_of_steps(2, false)
               : palette_of_steps(WEB_STEPS, call->input.channels > 2);
}

static int output_channels(const op_call *call)
{
    warp_palette palette = given_palette(call);
    return channels_for(call, palette_is_colored(&palette));
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    if (!set_channels(pic, output_channels(call), call->exec, error))
        return false;
    warp_palette palette = given_palette(call);
    warp_status status = WARP_OK;
    if (arg_is(call->args, "palette", "optimal"))
        status = warp_palette_choose(&palette, pic->frames, pic->frame_count,
                                     arg_int(call->args, "colors"), call->exec);
    if (status == WARP_OK)
        status = warp_dither(pic->frames, pic->frame_count, &palette,
                             arg_choice(call->args, "method", methods), call->exec);
    palette_declare(pic, &palette);
    return api_check(error, status);
}

const op_def dither_op = {
    .name = "dither",
    .summary =
        "Reduces the picture to a palette, mixing its colours to keep the tones. PNG and GIF "
        "are written with that palette, unless a later operation makes other colours.",
    .args = args,
    .example = "{\"colors\": 8}",
    .check = check,
    .apply = apply,
    .makes_palette = true,
    .output_channels = output_channels,
    .scratch_bytes = palette_scratch_bytes,
};
