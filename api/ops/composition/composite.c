#include "api/ops/composition/layer.h"

static const arg_def args[] = {
    {"image", ARG_PART, "The picture to lay on top.", .required = true},
    {"ops", ARG_OPS,
     "Operations to apply to that picture first, such as a `resize`, or a `perspective` onto a "
     "surface. Percentages in them are of that picture, not of the one below.",
     .preset = "[]"},
    {0},
};

/* A part that cannot be read fails the job elsewhere, with its reason. */
static int output_channels(const op_call *call)
{
    warp_shape shape;
    api_error ignored;
    bool colored = call->input.channels < 3 &&
                   op_part_shape(&shape, call, json_object_get(call->args, "image"),
                                 json_object_get(call->args, "ops"), &ignored) &&
                   shape.channels >= 3;
    return channels_under(call->input.channels, colored);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_image image;
    if (!op_part_image(&image, call, json_object_get(call->args, "image"),
                       json_object_get(call->args, "ops"), error))
        return !error->pointer[0] && api_error_under(error, "image");
    layer top = layer_place(&image, (warp_box){0, 0, image.width, image.height}, call);
    bool ok = layer_draw_frames(pic, channels_under(call->input.channels, image.channels >= 3),
                                &top, call->exec, error);
    warp_image_free(&image);
    return ok;
}

const op_def composite_op = {
    .name = "composite",
    .summary = "Lays another picture over this one: a logo, a watermark or a texture.",
    .args = args,
    .common_args = layer_args,
    .example = "{\"image\": \"@overlay\", \"ops\": [{\"op\": \"resize\", \"width\": \"30%\"}], "
               "\"gravity\": \"southeast\", \"x\": \"3%\", \"y\": \"3%\", \"opacity\": 0.8}",
    .check = layer_check,
    .apply = apply,
    .output_channels = output_channels,
};
