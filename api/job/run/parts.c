#include "api/job/run/parts.h"

#include <string.h>

#include "api/job/run/execute.h"

/* A table read from text takes four bytes for a number that takes at least two. */
#define PARSED_TEXT_RATIO 2

static const api_part *referred_part(const job_context *context, const json_t *reference)
{
    const char *text = json_string_value(reference);
    return text && text[0] == '@' ? context_find_part(context, text + 1) : NULL;
}

bool part_blame(const char *name, api_error *error)
{
    if (error->status >= 500 || error->pointer[0])
        return false;
    return api_fail(error, error->status, error->code, "part \"%s\": %s", name, error->detail);
}

bool still_plan(still_image *image, const json_t *ops, const op_detector *preview_for,
                api_error *error)
{
    pipeline_params params = pipeline_params_for(&image->in, op_list_of(ops, NULL, -1));
    params.preview_for = preview_for;
    return pipeline_plan(&image->pipe, &params, error);
}

bool still_plan_part(still_image *image, job_context *context, const api_part *part,
                     const json_t *ops, const op_detector *preview_for, api_error *error)
{
    return input_open(&image->in, context, part, NULL, error) &&
           still_plan(image, ops, preview_for, error);
}

void still_free(still_image *image)
{
    pipeline_free(&image->pipe);
    input_close(&image->in);
}

static const api_part *find(void *context, const char *name)
{
    return context_find_part(context, name);
}

static bool load(void *context, op_preview *loaded, const api_part *part, const json_t *ops,
                 const op_detector *detector, api_error *error)
{
    still_image image = {0};
    bool ok = still_plan_part(&image, context, part, ops, detector, error) &&
              pipeline_run_still(loaded, &image.pipe, error);
    if (ok)
        input_warn_dropped(&image.in, 1);
    still_free(&image);
    return ok || part_blame(part->name, error);
}

static bool measure(void *context, warp_shape *shape, const api_part *part, const json_t *ops,
                    api_error *error)
{
    still_image image = {0};
    bool ok = still_plan_part(&image, context, part, ops, NULL, error);
    *shape = image.pipe.output;
    still_free(&image);
    return ok || part_blame(part->name, error);
}

static bool estimate_value(double *bytes, job_context *context, const json_t *value,
                           const json_t *ops, api_error *error)
{
    for (size_t i = 0; i < json_array_size(value); i++)
        if (!estimate_value(bytes, context, json_array_get(value, i), ops, error))
            return false;
    const api_part *part = referred_part(context, value);
    if (!part)
        return true;
    still_image image = {0};
    bool is_image = still_plan_part(&image, context, part, ops, NULL, error);
    /* The operation may also convert it to the widest kind of pixel. */
    warp_shape widest = {image.pipe.output.width, image.pipe.output.height, 4, 16};
    *bytes += is_image ? estimate_from_decoder(&image.pipe) + estimate_frames(widest, 1)
                       : (double)part->size * PARSED_TEXT_RATIO;
    still_free(&image);
    return is_image || error->status != 413 || part_blame(part->name, error);
}

/* Fails only for an image past the pixel limit: other faults are the operation's to report. */
static bool estimate_parts(double *bytes, job_context *context, const op_call *call,
                           api_error *error)
{
    const op_def *def = arg_has(call->args, "op") ? op_find(arg_text(call->args, "op")) : NULL;
    bool has_ops = def && def->part_ops;
    json_t *ops = has_ops ? def->part_ops(call, error) : NULL;
    bool ok = ops || !has_ops;
    const char *name;
    const json_t *value;
    json_object_foreach ((json_t *)call->args, name, value) {
        /* Plain text may start with "@" too. */
        if (ok && strcmp(name, "text") != 0 && !estimate_value(bytes, context, value, ops, error))
            ok = op_blame_part(call, name, error);
    }
    json_decref(ops);
    return ok;
}

void parts_attach(job_context *context)
{
    context->loader = (op_loader){find, load, measure, context};
    context->estimate_parts = estimate_parts;
}
