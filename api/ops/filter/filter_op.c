#include "api/ops/filter/filter_op.h"

bool filter_check_odd_size(json_t *args, api_error *error)
{
    int size = arg_int(args, "size");
    if (size % 2 == 1)
        return true;
    api_fail(error, 422, "invalid_argument",
             "\"size\" must be odd, so that the window has a centre; %d is even: use %d or %d",
             size, size - 1, size + 1);
    return api_error_under(error, "size");
}

bool filter_check_unused(const json_t *args, const char *const *names, const char *owner,
                         api_error *error)
{
    const char *given = rule_first_given(args, names);
    if (!given)
        return true;
    api_fail(error, 422, "conflicting_arguments", "\"%s\" is only for %s", given, owner);
    return api_error_under(error, given);
}

bool filter_load_exposure(warp_image *image, const op_call *call, const json_t *reference,
                          api_error *error)
{
    warp_shape shape, input = call->input;
    if (!op_part_shape(&shape, call, reference, NULL, error))
        return false;
    if (shape.width != input.width || shape.height != input.height)
        return api_fail(error, 422, "unequal_sizes",
                        "%s is %dx%d, but the picture is %dx%d here; they must be the same size",
                        json_string_value(reference), shape.width, shape.height, input.width,
                        input.height);
    return op_part_image(image, call, reference, NULL, error);
}
