#include "api/job/parts.h"

#include <string.h>

#include "api/job/estimate.h"
#include "api/job/execute.h"
#include "api/job/planner.h"

/* A table read from text takes four bytes for a number that takes at least two. */
#define PARSED_TEXT_RATIO 2

typedef struct part_image {
    input in;
    pipeline line;
} part_image;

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

static bool part_image_plan(part_image *image, job_context *context, const api_part *part,
                            const json_t *ops, const op_detector *detector, api_error *error)
{
    if (!input_open(&image->in, context, part, NULL, error))
        return false;
    pipeline_params params = pipeline_params_for(&image->in, op_list_of(ops, NULL, -1));
    params.preview_for = detector;
    return pipeline_plan(&image->line, &params, error);
}

static void part_image_free(part_image *image)
{
    pipeline_free(&image->line);
    input_close(&image->in);
}

static const api_part *find(void *context, const char *name)
{
    return context_find_part(context, name);
}

static bool load(void *context, op_preview *loaded, const api_part *part, const json_t *ops,
                 const op_detector *detector, api_error *error)
{
    part_image image = {0};
    bool ok = part_image_plan(&image, context, part, ops, detector, error) &&
              pipeline_run_still(loaded, &image.line, &image.in, error);
    if (ok)
        input_warn_dropped(&image.in, 1);
    part_image_free(&image);
    return ok || part_blame(part->name, error);
}

static bool measure(void *context, warp_shape *shape, const api_part *part, const json_t *ops,
                    api_error *error)
{
    part_image image = {0};
    bool ok = part_image_plan(&image, context, part, ops, NULL, error);
    *shape = image.line.output;
    part_image_free(&image);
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
    part_image image = {0};
    bool is_image = part_image_plan(&image, context, part, ops, NULL, error);
    /* The operation may also convert it to the widest kind of pixel. */
    warp_shape widest = {image.line.output.width, image.line.output.height, 4, 16};
    *bytes += is_image ? estimate_from_decoder(&image.line, &image.in) + estimate_frames(widest, 1)
                       : (double)part->size * PARSED_TEXT_RATIO;
    part_image_free(&image);
    return is_image || error->status != 413 || part_blame(part->name, error);
}

/* Fails only for an image past the pixel limit: other faults are the operation's to report. */
static bool estimate_parts(double *bytes, job_context *context, const json_t *args,
                           api_error *error)
{
    const char *name;
    const json_t *value;
    json_object_foreach ((json_t *)args, name, value) {
        /* Plain text may start with "@" too. */
        if (strcmp(name, "text") != 0 &&
            !estimate_value(bytes, context, value, json_object_get(args, "ops"), error))
            return !error->pointer[0] && api_error_under(error, name);
    }
    return true;
}

void parts_attach(job_context *context)
{
    context->loader = (op_loader){find, load, measure, context};
    context->estimate_parts = estimate_parts;
}
