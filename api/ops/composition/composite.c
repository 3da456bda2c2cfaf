#include <math.h>

#include "api/ops/composition/layer.h"
#include "api/ops/rules.h"

static const arg_def args[] = {
    {"image", ARG_PART, "The picture to lay on top.", .required = true},
    {"ops", ARG_OPS,
     "Operations to apply to that picture first, such as a `resize`, or a `perspective` onto a "
     "surface. Percentages in them are of that picture, not of the one below.",
     .preset = "[]"},
    {"width", ARG_LENGTH_X,
     "The width to resize it to, after `ops`. A percentage is of the picture below.",
     .above_min = true},
    {"height", ARG_LENGTH_Y, "The same for its height.", .above_min = true},
    {"fit", ARG_CHOICE, "How it fits `width` by `height`, as in `resize`.", .preset = "\"inside\"",
     .choices = ARG_CHOICES("inside", "cover", "contain", "fill", "outside")},
    {"enlarge", ARG_BOOL, "`false` keeps `width` and `height` from making it larger.",
     .preset = "true"},
    {0},
};

static bool set_side(json_t *resize, const char *name, const json_t *given, int whole)
{
    const json_t *length = json_object_get(given, name);
    return !length ||
           json_object_set_new(resize, name,
                               json_real(fmin(value_length(length, whole), ARG_MAX_LENGTH))) == 0;
}

/* The size becomes a `resize` at the end of `ops`, so that it shares their resampling. */
static json_t *part_ops(const op_call *call, api_error *error)
{
    const json_t *given = call->args;
    json_t *ops = json_object_get(given, "ops");
    if (!arg_has(given, "width") && !arg_has(given, "height"))
        return json_incref(ops);
    json_t *resize = json_pack("{s:s, s:s, s:b}", "op", "resize", "fit", arg_text(given, "fit"),
                               "enlarge", arg_bool(given, "enlarge"));
    ops = json_copy(ops);
    bool ok = json_array_append_new(ops, resize) == 0 &&
              set_side(resize, "width", given, call->input.width) &&
              set_side(resize, "height", given, call->input.height);
    const op_def *def = op_find("resize");
    const arg_def *arg;
    for (int i = 0; ok && (arg = arg_at(def->args, def->common_args, i)); i++)
        ok = !arg->preset || rule_default(resize, arg->name, arg->preset, error);
    if (ok)
        return ops;
    json_decref(ops);
    api_fail_memory(error);
    return NULL;
}

/* A part that cannot be read fails the job elsewhere, with its reason. */
static int output_channels(const op_call *call)
{
    warp_shape shape;
    api_error ignored;
    json_t *ops = call->input.channels < 3 ? part_ops(call, &ignored) : NULL;
    bool colored =
        ops && op_part_shape(&shape, call, json_object_get(call->args, "image"), ops, &ignored) &&
        shape.channels >= 3;
    json_decref(ops);
    return channels_under(call->input.channels, colored);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_image image;
    json_t *ops = part_ops(call, error);
    bool loaded =
        ops && op_part_image(&image, call, json_object_get(call->args, "image"), ops, error);
    json_decref(ops);
    if (!loaded)
        return op_blame_part(call, "image", error);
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
    .example = "{\"image\": \"@overlay\", \"width\": \"30%\", "
               "\"gravity\": \"southeast\", \"x\": \"3%\", \"y\": \"3%\", \"opacity\": 0.8}",
    .check = layer_check,
    .part_ops = part_ops,
    .apply = apply,
    .gain = OP_GAIN_COVERED,
    .output_channels = output_channels,
};
