#include "api/codec/profile.h"
#include "api/ops/composition/layer.h"

static const arg_def args[] = {
    {"background", ARG_COLOR,
     "The colour under the picture. If it is not opaque, it is mixed with white.",
     .preset = "\"white\""},
    {0},
};

static warp_color opaque_background(const op_call *call)
{
    warp_color color = value_color(json_object_get(call->args, "background"));
    double share = color.a / 255, white = 255 - color.a;
    return (warp_color){color.r * share + white, color.g * share + white, color.b * share + white,
                        255};
}

static int output_channels(const op_call *call)
{
    int channels = call->input.channels;
    return warp_has_alpha(channels)
               ? channels_under(channels - 1, is_colored(opaque_background(call)))
               : channels;
}

static warp_status flatten_frame(const warp_image *dst, const warp_image *src,
                                 const void *background, const warp_exec *exec)
{
    warp_image_fill(dst, *(const warp_color *)background);
    return layer_draw(dst, &(layer){.image = *src, .opacity = 1}, exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_shape shape = picture_shape(pic);
    if (!warp_has_alpha(shape.channels))
        return true;
    shape.channels = output_channels(call);
    warp_color background = opaque_background(call);
    pic->palette_size = 0;
    return profile_convert_color(pic->profile, &background, error) &&
           picture_remake(pic, shape, flatten_frame, &background, call->exec, error);
}

const op_def flatten_op = {
    .name = "flatten",
    .summary = "Lays the picture on a plain colour, and drops its alpha.",
    .args = args,
    .example = "{\"background\": \"gold\"}",
    .apply = apply,
    .gain = OP_GAIN_KEPT, /* what is transparent has no gain already */
    .output_channels = output_channels,
};
