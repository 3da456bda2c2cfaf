/* JOB_COMPARE: the first frames of two images, upright and in sRGB. The spec acts on `image`. */
#include <math.h>

#include "api/analysis/difference.h"
#include "api/job/estimate.h"
#include "api/job/methods.h"
#include "api/job/parts.h"
#include "api/job/plan.h"
#include "api/job/run.h"
#include "core/base/numbers.h"

typedef struct compare_state {
    input image, reference;
    pipeline compared[2];
} compare_state;

static bool check_sizes(warp_shape image, warp_shape reference, api_error *error)
{
    if (image.width == reference.width && image.height == reference.height)
        return true;
    return api_fail(error, 422, "unequal_sizes",
                    "the image is %dx%d and the reference %dx%d; they must have the same size",
                    image.width, image.height, reference.width, reference.height);
}

/* The shape that holds both without loss. */
static warp_shape common_shape(warp_shape a, warp_shape b)
{
    int colors = max_int(warp_color_channels(a.channels), warp_color_channels(b.channels));
    bool has_alpha = warp_has_alpha(a.channels) || warp_has_alpha(b.channels);
    return (warp_shape){b.width, b.height, colors + has_alpha, max_int(a.depth, b.depth)};
}

static bool open_reference(compare_state *work, api_error *error)
{
    const api_part *part = context_find_part(work->image.context, "reference");
    if (!part)
        return api_fail(error, 400, "no_image",
                        "comparing needs a multipart body with parts \"image\" and \"reference\"");
    /* Headerless pixels can be read only as the image's are. */
    const json_t *options = work->image.options;
    bool is_raw = arg_has(options, "raw") && part->size == work->image.context->request.image.size;
    return input_open(&work->reference, work->image.context, part, is_raw ? options : NULL,
                      error) ||
           part_blame(part->name, error);
}

static bool plan(void *opaque, double *peak_bytes, job_context *context, api_error *error)
{
    compare_state *work = opaque;
    if (!input_open_image(&work->image, context, error))
        return false;
    if (!open_reference(work, error))
        return false;
    input_warn_dropped(&work->image, 1);
    input_warn_dropped(&work->reference, 1);
    const json_t *ops = json_object_get(context->request.spec, "ops");
    pipeline *image = &work->compared[0], *reference = &work->compared[1];
    pipeline_params params[] = {pipeline_params_for(&work->image, op_list_of(ops, NULL, -1)),
                                pipeline_params_for(&work->reference, op_list_of(NULL, NULL, -1))};
    if (!pipeline_plan(image, &params[0], error) || !pipeline_plan(reference, &params[1], error) ||
        (!image->provisional && !check_sizes(image->output, reference->output, error)))
        return false;
    warp_shape common = common_shape(image->output, reference->output);
    int converted = (warp_shape_bytes(image->output) != warp_shape_bytes(common)) +
                    (warp_shape_bytes(reference->output) != warp_shape_bytes(common));
    *peak_bytes = estimate_from_decoder(image, &work->image) +
                  estimate_from_decoder(reference, &work->reference) +
                  estimate_frames(common, converted) + difference_scratch_bytes(common);
    return true;
}

static bool is_opaque(const warp_image *image)
{
    for (int y = 0; warp_has_alpha(image->channels) && y < image->height; y++)
        for (int x = 1; x <= image->width; x++)
            if (warp_sample_get(warp_image_row(image, y), x * image->channels - 1, image->depth) !=
                warp_image_max(image))
                return false;
    return true;
}

static bool make_alike(picture *a, picture *b, api_error *error)
{
    warp_shape common = common_shape(picture_shape(a), picture_shape(b));
    /* An opaque alpha that only one has says nothing, and would dilute the error. */
    if (warp_has_alpha(a->frames->channels) != warp_has_alpha(b->frames->channels) &&
        is_opaque(a->frames) && is_opaque(b->frames))
        common.channels--;
    return picture_convert(a, common.channels, common.depth, error) &&
           picture_convert(b, common.channels, common.depth, error);
}

static json_t *describe(const difference *measured, double max)
{
    json_t *psnr =
        measured->mse > 0 ? json_real(10 * log10(max * max / measured->mse)) : json_null();
    return json_pack("{s:f, s:o, s:f, s:i}", "mse", measured->mse, "psnr", psnr, "ssim",
                     measured->ssim, "max_error", measured->max_error);
}

static bool run(job_result *result, void *opaque, job_context *context, api_error *error)
{
    compare_state *work = opaque;
    rendering a = {0}, b = {0};
    difference measured;
    bool ok = pipeline_run(&a, &work->compared[0], &work->image, NULL, error) &&
              (pipeline_run(&b, &work->compared[1], &work->reference, NULL, error) ||
               part_blame("reference", error)) &&
              check_sizes(picture_shape(&a.pic), picture_shape(&b.pic), error) &&
              make_alike(&a.pic, &b.pic, error) &&
              api_check(error, difference_measure(&measured, a.pic.frames, b.pic.frames,
                                                  context->request.exec)) &&
              answer_json(result, describe(&measured, warp_image_max(a.pic.frames)), error);
    picture_free(&a.pic);
    picture_free(&b.pic);
    return ok;
}

static void clear(void *opaque)
{
    compare_state *work = opaque;
    pipeline_free(&work->compared[0]);
    pipeline_free(&work->compared[1]);
    input_close(&work->reference);
    input_close(&work->image);
}

const job_methods compare_job = {sizeof(compare_state), plan, run, clear};
