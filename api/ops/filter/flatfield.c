#include <warp/exposure.h>

#include "api/ops/filter/filter_op.h"

static const arg_def args[] = {
    {"flat", ARG_PART,
     .help =
         "A photo of a blank surface in the same light, of the same size as the picture. Without "
         "it, the background is estimated. The estimate assumes dark marks on a light background."},
    {"size", ARG_LENGTH_X,
     "Without `flat`: dark areas wider than this count as shading. 10% of the width by default.",
     .max = ARG_MAX_LENGTH, .above_min = true},
    {"level", ARG_NUMBER,
     "What the background becomes, out of 255: 255 makes paper white. By default its mean colour.",
     .max = 255, .above_min = true},
    {0},
};

static bool check(json_t *given, api_error *error)
{
    return rule_apart(given, NAMES("flat"), NAMES("size"), error) &&
           (arg_has(given, "flat") || rule_default(given, "size", "\"10%\"", error));
}

static warp_flatfield_params params_of(const op_call *call, const warp_image *flat)
{
    const json_t *size = json_object_get(call->args, "size");
    return (warp_flatfield_params){.flat = size ? NULL : flat,
                                   .size = size ? value_length(size, call->input.width) : 0,
                                   .level = arg_number(call->args, "level")};
}

static warp_status even_frame(const warp_image *dst, const warp_image *src, const void *params,
                              const warp_exec *exec)
{
    return warp_flatfield(dst, src, params, exec);
}

static bool apply(picture *pic, const op_call *call, api_error *error)
{
    warp_image flat = {0};
    const json_t *reference = json_object_get(call->args, "flat");
    if (reference && !filter_load_exposure(&flat, call, reference, error))
        return api_error_under(error, "flat");
    warp_flatfield_params params = params_of(call, &flat);
    bool done = picture_remake(pic, call->input, even_frame, &params, call->exec, error);
    warp_image_free(&flat);
    return done;
}

static size_t scratch_bytes(const op_call *call)
{
    warp_image unread = {0};
    warp_flatfield_params params = params_of(call, &unread);
    return warp_flatfield_scratch_bytes(call->input, &params);
}

const op_def flatfield_op = {
    .name = "flatfield",
    .summary = "Evens out shading and vignetting, by dividing the picture by its background.",
    .args = args,
    .example = "{\"level\": 240, \"size\": \"25%\"}",
    .check = check,
    .apply = apply,
    .scratch_bytes = scratch_bytes,
};
