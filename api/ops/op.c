#include "api/ops/op.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

warp_point op_preview_scale(const op_preview *preview)
{
    return (warp_point){(double)preview->full_width / preview->image.width,
                        (double)preview->full_height / preview->image.height};
}

json_t *op_rounded(double number, int decimals)
{
    double unit = pow(10, decimals);
    return json_real(round(number * unit) / unit + 0.0); /* adding 0 turns -0 into 0 */
}

json_t *op_finding(bool found, double confidence, json_t *rest, api_error *error)
{
    json_t *finding =
        json_pack("{s:b, s:o}", "found", found, "confidence", op_rounded(confidence, 3));
    if (json_object_update_new(finding, rest) == 0)
        return finding;
    json_decref(finding);
    api_fail_memory(error);
    return NULL;
}

const api_part *op_part(const op_call *call, const json_t *reference, api_error *error)
{
    const char *name = json_string_value(reference) + 1;
    if (!call->loader) {
        api_fail(error, 422, "missing_part", "\"@%s\" needs a request that carries images", name);
        return NULL;
    }
    const api_part *part = call->loader->find(call->loader->opaque, name);
    if (!part)
        api_fail(error, 422, "missing_part",
                 "the request has no part named \"%s\"; send it as a multipart field of that name, "
                 "or with --part",
                 name);
    return part;
}

static bool load(op_preview *loaded, const op_call *call, const json_t *reference,
                 const json_t *ops, const op_detector *detector, api_error *error)
{
    *loaded = (op_preview){0};
    const api_part *part = op_part(call, reference, error);
    return part && call->loader->load(call->loader->opaque, loaded, part, ops, detector, error);
}

bool op_part_image(warp_image *image, const op_call *call, const json_t *reference,
                   const json_t *ops, api_error *error)
{
    op_preview loaded;
    bool ok = load(&loaded, call, reference, ops, NULL, error);
    *image = loaded.image;
    return ok;
}

bool op_blame_part(const op_call *call, const char *name, api_error *error)
{
    char added[32];
    snprintf(added, sizeof added, "/ops/%zu", json_array_size(json_object_get(call->args, "ops")));
    if (strncmp(error->pointer, added, strlen(added)) == 0) {
        error->pointer[0] = 0;
        if (arg_has(call->args, "width") || arg_has(call->args, "height"))
            name = arg_has(call->args, "width") ? "width" : "height";
    }
    return !error->pointer[0] && api_error_under(error, name);
}

bool op_part_preview(op_preview *preview, const op_call *call, const json_t *reference,
                     const op_detector *detector, api_error *error)
{
    return load(preview, call, reference, NULL, detector, error);
}

bool op_part_shape(warp_shape *shape, const op_call *call, const json_t *reference,
                   const json_t *ops, api_error *error)
{
    const api_part *part = op_part(call, reference, error);
    return part && call->loader->measure(call->loader->opaque, shape, part, ops, error);
}

static bool any_brings_colors(const arg_def *args);

static bool brings_colors(const arg_def *arg)
{
    return arg->type == ARG_COLOR || arg->type == ARG_PART ||
           (arg->item && brings_colors(arg->item)) || any_brings_colors(arg->fields);
}

static bool any_brings_colors(const arg_def *args)
{
    for (; args && args->type; args++)
        if (brings_colors(args))
            return true;
    return false;
}

bool op_brings_colors(const op_def *def)
{
    return any_brings_colors(def->args) || any_brings_colors(def->common_args);
}
