#include <math.h>
#include <string.h>

#include "api/codec/format.h"
#include "api/ops/composition/layer.h"
#include "api/ops/rules.h"
#include "core/base/numbers.h"

static const arg_def args[] = {
    {"shape", ARG_CHOICE,
     "`ellipse` keeps the ellipse that fills the picture, which is a circle if the picture is "
     "square. `rounded` rounds the corners. The default is `rounded` if there is a `radius`, and "
     "otherwise `ellipse`.",
     .choices = ARG_CHOICES("ellipse", "rounded")},
    {"radius", ARG_LENGTH_X,
     "The radius of the corners, up to half the shorter side. A percentage is of the shorter side. "
     "The default is 10%.",
     .min = 0, .max = ARG_MAX_LENGTH},
    {"image", ARG_PART,
     .help = "Instead of a shape: an image, stretched over the picture. The picture stays visible "
             "where the image is opaque. If the image has no transparency, the picture stays "
             "visible where the image is white."},
    {0},
};

static bool check(json_t *given, api_error *error)
{
    if (arg_has(given, "image"))
        return rule_apart(given, NAMES("image"), NAMES("shape", "radius"), error);
    bool has_radius = arg_has(given, "radius");
    if (!rule_default(given, "shape", has_radius ? "\"rounded\"" : "\"ellipse\"", error))
        return false;
    if (arg_is(given, "shape", "rounded"))
        return rule_default(given, "radius", "\"10%\"", error);
    if (!has_radius)
        return true;
    api_fail(error, 422, "conflicting_arguments",
             "\"radius\" belongs to the shape \"rounded\"; an ellipse fills the picture");
    return api_error_under(error, "radius");
}

/* What is hidden loses its colour too, so that it cannot be read back from the file. */
static void keep_share(const warp_image *frame, int x, int y, double share)
{
    uint8_t *pixel = warp_image_pixel(frame, x, y);
    int last = frame->channels - 1;
    int alpha = (int)(share * warp_sample_get(pixel, last, frame->depth) + 0.5);
    if (alpha > 0)
        warp_sample_set(pixel, last, frame->depth, alpha);
    else
        memset(pixel, 0, warp_image_pixel_bytes(frame));
}

/* The share of a pixel inside a corner that is a quarter of an ellipse with these radii. (x, y) is
 * its centre, from the picture's corner. The distance to the outline is right to first order. */
static double corner_coverage(double x, double y, warp_point radii)
{
    if (x >= radii.x || y >= radii.y)
        return 1;
    double u = 1 - x / radii.x, v = 1 - y / radii.y, scale = hypot(u, v);
    return clamp_double(0.5 - scale * (scale - 1) / hypot(u / radii.x, v / radii.y), 0, 1);
}

/* Only the pixels from each end of a row up to the outline are touched. */
static warp_status round_corners(const warp_image *frame, warp_point radii, const warp_exec *exec)
{
    for (int y = 0; y < frame->height; y++) {
        if (y % 64 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        double from_edge = min_int(y, frame->height - 1 - y) + 0.5;
        for (int left = 0, right = frame->width - 1; left <= right; left++, right--) {
            double share = corner_coverage(left + 0.5, from_edge, radii);
            if (share == 1)
                break;
            keep_share(frame, left, y, share);
            if (right > left)
                keep_share(frame, right, y, share);
        }
    }
    return WARP_OK;
}

static warp_point radii_of(const op_call *call)
{
    if (arg_is(call->args, "shape", "ellipse"))
        return (warp_point){call->input.width / 2.0, call->input.height / 2.0};
    double side = min_int(call->input.width, call->input.height);
    double radius = min_double(value_length(json_object_get(call->args, "radius"), side), side / 2);
    return (warp_point){radius, radius};
}

static bool has_transparency(const warp_image *image)
{
    for (int y = 0; y < image->height && warp_has_alpha(image->channels); y++)
        for (int x = 0; x < image->width; x++)
            if (warp_sample_get(warp_image_pixel(image, x, y), image->channels - 1, image->depth) <
                warp_image_max(image))
                return true;
    return false;
}

static warp_shape one_channel(warp_shape shape)
{
    return (warp_shape){shape.width, shape.height, 1, shape.depth};
}

/* The part's alpha or brightness, at the size of the picture. The caller frees it. */
static warp_status stretch_mask(warp_image *mask, const warp_image *part, const op_call *call)
{
    warp_image plane;
    warp_status status = warp_image_alloc(&plane, one_channel(warp_image_shape(part)));
    if (status != WARP_OK)
        return status;
    if (has_transparency(part)) {
        for (int y = 0; y < part->height; y++)
            for (int x = 0; x < part->width; x++)
                warp_sample_set(
                    warp_image_row(&plane, y), x, plane.depth,
                    warp_sample_get(warp_image_pixel(part, x, y), part->channels - 1, part->depth));
    } else {
        warp_image_copy(&plane, part);
    }
    warp_stage stage =
        warp_stage_resize(part->width, part->height, call->input.width, call->input.height);
    /* A filter that rings would let a faint outline of the picture through beside the rim. */
    warp_plan_params params = {.stages = &stage, .stage_count = 1, .interpolation = WARP_BILINEAR};
    status = warp_render(mask, &plane, &params, call->exec);
    warp_image_free(&plane);
    return status;
}

static warp_status multiply_alpha(const warp_image *frame, const warp_image *mask,
                                  const warp_exec *exec)
{
    int max = warp_image_max(mask);
    for (int y = 0; y < frame->height; y++) {
        if (y % 64 == 0 && warp_exec_cancelled(exec))
            return WARP_CANCELLED;
        for (int x = 0; x < frame->width; x++) {
            int level = warp_sample_get(warp_image_row(mask, y), x, mask->depth);
            if (level < max)
                keep_share(frame, x, y, (double)level / max);
        }
    }
    return WARP_OK;
}

static int output_channels(const op_call *call)
{
    return warp_color_channels(call->input.channels) + 1;
}

/* An SVG or a PDF is drawn at the picture's size, as a layer that fills it would be. */
static json_t *part_ops(const op_call *call, api_error *error)
{
    const json_t *image = json_object_get(call->args, "image");
    const api_part *part = image ? op_part(call, image, &(api_error){0}) : NULL;
    image_format format = part ? format_sniff(part->data, part->size) : FORMAT_UNKNOWN;
    json_t *filling = json_pack("{s:[], s:s, s:b}", "ops", "fit", "fill", "enlarge", true);
    bool ok = filling && ((format != FORMAT_SVG && format != FORMAT_PDF) ||
                          (rule_default(filling, "width", "\"100%\"", error) &&
                           rule_default(filling, "height", "\"100%\"", error)));
    op_call as_layer = {.args = filling, .input = call->input};
    json_t *ops = ok ? op_find("composite")->part_ops(&as_layer, error) : NULL;
    json_decref(filling);
    if (!ops)
        api_fail_memory(error);
    return ops;
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_image part, mask = {0};
    bool ok = true;
    if (arg_has(call->args, "image")) {
        json_t *ops = part_ops(call, error);
        ok = ops && op_part_image(&part, call, json_object_get(call->args, "image"), ops, error);
        json_decref(ops);
        if (!ok)
            return op_blame_part(call, "image", error);
        ok = api_check(error, stretch_mask(&mask, &part, call));
        warp_image_free(&part);
    }
    ok = ok && layer_prepare(pic, output_channels(call), error);
    for (int i = 0; ok && i < pic->frame_count; i++)
        ok = api_check(error, mask.data
                                  ? multiply_alpha(&pic->frames[i], &mask, call->exec)
                                  : round_corners(&pic->frames[i], radii_of(call), call->exec));
    warp_image_free(&mask);
    return ok;
}

/* A part that cannot be read fails the job elsewhere, with its reason. */
static size_t scratch_bytes(const op_call *call)
{
    const json_t *image = json_object_get(call->args, "image");
    warp_shape part;
    api_error ignored;
    json_t *ops = image ? part_ops(call, &ignored) : NULL;
    bool is_readable = ops && op_part_shape(&part, call, image, ops, &ignored);
    json_decref(ops);
    if (!is_readable)
        return 0;
    warp_stage stage =
        warp_stage_resize(part.width, part.height, call->input.width, call->input.height);
    warp_plan_params params = {one_channel(part), &stage, 1, .interpolation = WARP_BILINEAR};
    warp_source source = {.image = {NULL, 0, part.width, part.height, 1, part.depth}};
    warp_plan *plan;
    size_t bytes = warp_shape_bytes(params.input);
    if (warp_plan_create(&plan, &params, NULL) == WARP_OK)
        bytes += warp_shape_bytes(warp_plan_output(plan)) + warp_plan_scratch_bytes(plan, &source);
    warp_plan_free(plan);
    return bytes;
}

const op_def mask_op = {
    .name = "mask",
    .summary = "Makes everything outside a shape transparent, with a smooth rim: a round avatar, "
               "or rounded corners. In a format without alpha, such as JPEG, the outside shows the "
               "spec's `background`, or white.",
    .args = args,
    .example = "{\"shape\": \"ellipse\"}",
    .check = check,
    .part_ops = part_ops,
    .apply = apply,
    .gain = OP_GAIN_MASKED,
    .output_channels = output_channels,
    .scratch_bytes = scratch_bytes,
};
