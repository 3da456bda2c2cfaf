#include "api/job/parts.h"

#include <string.h>

#include "api/job/estimate.h"

/* A table read from text takes four bytes for a number that takes at least two. */
#define PARSED_TEXT_RATIO 2

typedef struct part_image {
    input in;
    pipeline line;
} part_image;

static const api_part *referred_part(const op_assets *assets, const json_t *reference)
{
    const char *text = json_string_value(reference);
    return assets && text && text[0] == '@' ? assets_find_part(assets, text + 1) : NULL;
}

const api_part *op_part(const op_call *call, const json_t *reference, api_error *error)
{
    const api_part *part = referred_part(call->assets, reference);
    const char *name = json_string_value(reference) + 1;
    if (!call->assets)
        api_fail(error, 422, "missing_part", "\"@%s\" needs a request that carries images", name);
    else if (!part)
        api_fail(error, 422, "missing_part",
                 "the request has no part named \"%s\"; send it as a multipart field of that name, "
                 "or with --part",
                 name);
    return part;
}

bool part_blame(const char *name, api_error *error)
{
    if (error->status >= 500 || error->pointer[0])
        return false;
    return api_fail(error, error->status, error->code, "part \"%s\": %s", name, error->detail);
}

static bool part_image_plan(part_image *loader, op_assets *assets, const api_part *part,
                            const json_t *ops, api_error *error)
{
    if (!input_open(&loader->in, assets, part, NULL, error))
        return false;
    pipeline_params params = pipeline_params_for(&loader->in, op_list_of(ops, NULL, -1));
    return pipeline_plan(&loader->line, &params, error);
}

static void part_image_free(part_image *loader)
{
    pipeline_free(&loader->line);
    input_close(&loader->in);
}

bool op_part_image(warp_image *image, const op_call *call, const json_t *reference,
                   const json_t *ops, api_error *error)
{
    *image = (warp_image){0};
    const api_part *part = op_part(call, reference, error);
    if (!part)
        return false;
    part_image loader = {0};
    rendering result = {0};
    bool ok = part_image_plan(&loader, call->assets, part, ops, error) &&
              pipeline_run(&result, &loader.line, &loader.in, NULL, error);
    if (ok) {
        *image = result.pic.frames[0];
        result.pic.frames[0] = (warp_image){0};
    } else {
        part_blame(part->name, error);
    }
    picture_free(&result.pic);
    part_image_free(&loader);
    return ok;
}

bool op_part_shape(warp_shape *shape, const op_call *call, const json_t *reference,
                   const json_t *ops, api_error *error)
{
    const api_part *part = op_part(call, reference, error);
    if (!part)
        return false;
    part_image loader = {0};
    bool ok = part_image_plan(&loader, call->assets, part, ops, error);
    *shape = loader.line.output;
    part_image_free(&loader);
    return ok || part_blame(part->name, error);
}

static bool estimate_value(double *bytes, op_assets *assets, const json_t *value, const json_t *ops,
                           api_error *error)
{
    for (size_t i = 0; i < json_array_size(value); i++)
        if (!estimate_value(bytes, assets, json_array_get(value, i), ops, error))
            return false;
    const api_part *part = referred_part(assets, value);
    if (!part)
        return true;
    part_image loader = {0};
    bool is_image = part_image_plan(&loader, assets, part, ops, error);
    /* The operation may also convert it to the widest kind of pixel. */
    warp_shape widest = {loader.line.output.width, loader.line.output.height, 4, 16};
    *bytes += is_image
                  ? estimate_from_decoder(&loader.line, &loader.in) + estimate_frames(widest, 1)
                  : (double)part->size * PARSED_TEXT_RATIO;
    part_image_free(&loader);
    return is_image || error->status != 413 || part_blame(part->name, error);
}

bool parts_estimate(double *bytes, op_assets *assets, const json_t *args, api_error *error)
{
    const char *name;
    const json_t *value;
    json_object_foreach ((json_t *)args, name, value) {
        /* Plain text may start with "@" too. */
        if (strcmp(name, "text") != 0 &&
            !estimate_value(bytes, assets, value, json_object_get(args, "ops"), error))
            return !error->pointer[0] && api_error_under(error, name);
    }
    return true;
}
