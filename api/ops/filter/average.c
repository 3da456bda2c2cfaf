#include <warp/exposure.h>

#include "api/ops/filter/filter_op.h"

static const arg_def args[] = {
    {"images", ARG_LIST, "The other exposures, each of the picture's size.", .required = true,
     .min = 1, .max = WARP_MAX_EXPOSURES - 1, .item = ARG_ITEM(.type = ARG_PART)},
    {0},
};

/* Colour if any exposure has it, and alpha likewise. A part that cannot be read is reported when
 * it is loaded. */
static int output_channels(const op_call *call)
{
    const json_t *images = json_object_get(call->args, "images");
    bool color = call->input.channels >= 3, alpha = warp_has_alpha(call->input.channels);
    for (size_t i = 0; call->loader && i < json_array_size(images); i++) {
        warp_shape shape;
        api_error ignored = {0};
        if (op_part_shape(&shape, call, json_array_get(images, i), NULL, &ignored)) {
            color |= shape.channels >= 3;
            alpha |= warp_has_alpha(shape.channels);
        }
    }
    return (color ? 3 : 1) + alpha;
}

static warp_shape output_shape(const op_call *call)
{
    warp_shape shape = call->input;
    shape.channels = output_channels(call);
    return shape;
}

static bool add_exposures(warp_stack *stack, const op_call *call, api_error *error)
{
    const json_t *images = json_object_get(call->args, "images");
    for (int i = 0; i < (int)json_array_size(images); i++) {
        warp_image exposure;
        if (!filter_load_exposure(&exposure, call, json_array_get(images, i), error)) {
            api_error_under_index(error, i);
            return api_error_under(error, "images");
        }
        warp_status status = warp_stack_add(stack, &exposure, call->exec);
        warp_image_free(&exposure);
        if (!api_check(error, status))
            return false;
    }
    return true;
}

static warp_status average_frame(const warp_image *dst, const warp_image *src, const void *stack,
                                 const warp_exec *exec)
{
    return warp_stack_mean(dst, src, stack, exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_shape shape = output_shape(call);
    warp_stack *stack;
    bool done = api_check(error, warp_stack_create(&stack, shape)) &&
                add_exposures(stack, call, error) &&
                picture_remake(pic, shape, average_frame, stack, call->exec, error);
    warp_stack_free(stack);
    return done;
}

static size_t scratch_bytes(const op_call *call)
{
    return warp_stack_bytes(output_shape(call));
}

const op_def average_op = {
    .name = "average",
    .summary = "Reduces noise by averaging the picture with other exposures of the same scene. "
               "With P exposures in all, the noise falls by a factor of √P.",
    .args = args,
    .example = "{\"images\": [\"@overlay\"]}",
    .apply = apply,
    .output_channels = output_channels,
    .scratch_bytes = scratch_bytes,
};
