/* JOB_COMPARE: the first frames of two images, upright and in sRGB. The spec acts on `image`. */
#include <glib.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/analysis/comparison.h"
#include "api/codec/encoder.h"
#include "api/job/kinds/methods.h"
#include "api/job/options.h"
#include "api/job/run/execute.h"
#include "api/job/run/parts.h"
#include "core/base/numbers.h"

typedef struct compare_state {
    still_image image, reference;
} compare_state;

static bool are_one_size(warp_shape a, warp_shape b)
{
    return a.width == b.width && a.height == b.height;
}

/* The shape that holds both without loss. Padding is transparent. */
static warp_shape common_shape(warp_shape a, warp_shape b)
{
    int colors = max_int(warp_color_channels(a.channels), warp_color_channels(b.channels));
    bool has_alpha =
        warp_has_alpha(a.channels) || warp_has_alpha(b.channels) || !are_one_size(a, b);
    return (warp_shape){max_int(a.width, b.width), max_int(a.height, b.height), colors + has_alpha,
                        max_int(a.depth, b.depth)};
}

static compare_picture picture_asked(const job_context *context)
{
    return (compare_picture)arg_int(context->request.options, "picture");
}

static bool pads(const job_context *context)
{
    return arg_bool(context->request.options, "pad");
}

static bool check_sizes(const job_context *context, warp_shape image, warp_shape reference,
                        api_error *error)
{
    if (!are_one_size(image, reference) && !pads(context))
        return api_fail(error, 422, "unequal_sizes",
                        "the image is %dx%d and the reference %dx%d; they must have the same size, "
                        "unless pad is given",
                        image.width, image.height, reference.width, reference.height);
    warp_shape common = common_shape(image, reference);
    return context_check_pixels(context, "the padded picture", common, 1, error) &&
           (picture_asked(context) == COMPARE_NO_PICTURE ||
            context_check_result(context, (double)common.width * common.height, error));
}

static encode_request diff_request(const job_context *context)
{
    return (encode_request){.options.format = FORMAT_PNG, .exec = context->request.exec};
}

/* The picture, its file, and a copy of the file if that follows the measures. */
static double diff_bytes(const job_context *context, warp_shape common)
{
    warp_shape shape = comparison_diff_shape(common, pads(context));
    encode_request request = diff_request(context);
    encode_plan plan = encoder_plan(&request, (picture_format){shape, .frames = 1});
    int copies = picture_asked(context) == COMPARE_PICTURE_AFTER ? 2 : 1;
    return picture_asked(context) ? estimate_frames(shape, copies) + encoder_bytes(&plan) : 0;
}

static bool open_reference(compare_state *work, api_error *error)
{
    const api_part *part = context_find_part(work->image.in.context, "reference");
    if (!part)
        return api_fail(error, 400, "no_image",
                        "comparing needs a multipart body with parts \"image\" and \"reference\"");
    /* Headerless pixels can be read only as the image's are. */
    const json_t *options = work->image.in.options;
    bool is_raw =
        arg_has(options, "raw") && part->size == work->image.in.context->request.image.size;
    return input_open(&work->reference.in, work->image.in.context, part, is_raw ? options : NULL,
                      error) ||
           part_blame(part->name, error);
}

static bool plan(void *opaque, double *peak_bytes, job_context *context, api_error *error)
{
    compare_state *work = opaque;
    if (!input_open_image(&work->image.in, context, error))
        return false;
    if (!open_reference(work, error))
        return false;
    input_warn_dropped(&work->image.in, 1);
    input_warn_dropped(&work->reference.in, 1);
    const pipeline *image = &work->image.pipe, *reference = &work->reference.pipe;
    if (!still_plan(&work->image, json_object_get(context->request.spec, "ops"), NULL, error) ||
        !still_plan(&work->reference, NULL, NULL, error) ||
        (!image->provisional && !check_sizes(context, image->output, reference->output, error)))
        return false;
    warp_shape common = common_shape(image->output, reference->output);
    int converted = (warp_shape_bytes(image->output) != warp_shape_bytes(common)) +
                    (warp_shape_bytes(reference->output) != warp_shape_bytes(common));
    *peak_bytes = estimate_from_decoder(image) + estimate_from_decoder(reference) +
                  estimate_frames(common, converted) +
                  comparison_scratch_bytes(common, pads(context)) + diff_bytes(context, common);
    return true;
}

static warp_status pad_frame(const warp_image *dst, const warp_image *src, const void *params,
                             const warp_exec *exec)
{
    (void)params;
    (void)exec;
    warp_image corner = warp_image_view(dst, (warp_box){0, 0, src->width, src->height});
    warp_image_fill(dst, (warp_color){0});
    warp_image_copy(&corner, src);
    return WARP_OK;
}

static bool make_common(picture *pic, warp_shape common, api_error *error)
{
    return are_one_size(picture_shape(pic), common)
               ? picture_convert(pic, common.channels, common.depth, error)
               : picture_remake(pic, common, pad_frame, NULL, NULL, error);
}

static bool make_alike(picture *a, picture *b, api_error *error)
{
    warp_shape common = common_shape(picture_shape(a), picture_shape(b));
    /* An opaque alpha that only one has says nothing, and would dilute the error. */
    if (warp_has_alpha(a->frames->channels) != warp_has_alpha(b->frames->channels) &&
        are_one_size(picture_shape(a), picture_shape(b)) && picture_is_opaque(a) &&
        picture_is_opaque(b))
        common.channels--;
    return make_common(a, common, error) && make_common(b, common, error);
}

/* A problem document with the measures as further members. The server sends it with its status. */
static bool answer_missed(job_result *result, json_t *measures, const char *missed,
                          api_error *error)
{
    json_t *problem =
        json_pack("{s:i, s:s, s:s, s:s}", "status", 422, "title",
                  api_error_title(&(api_error){.status = 422, .code = "threshold_missed"}), "code",
                  "threshold_missed", "detail", missed);
    if (json_object_update(problem, measures) != 0) {
        json_decref(problem);
        return api_fail_memory(error);
    }
    if (!answer_json(result, problem, error))
        return false;
    snprintf(result->content_type, sizeof result->content_type, JOB_PROBLEM_TYPE);
    return true;
}

/* Only the command line asks for this. Its file stays on the machine, so the least effort is used:
 * that saves a tenth of the command's time, for a file that is about a quarter larger. */
static bool answer_with_diff(job_result *result, json_t *measures, const picture *diff,
                             const job_context *context, api_error *error)
{
    encode_request request = diff_request(context);
    request.options.has_effort = true;
    api_bytes file = {0};
    file_buffer joined = {0};
    bool ok = encode_picture(&file, diff, &request, error) &&
              answer_json(result, json_incref(measures), error);
    if (ok) {
        /* With the zero that ends the text. */
        file_buffer_add(&joined, result->body.data, result->body.size + 1);
        file_buffer_add(&joined, file.data, file.size);
        free(result->body.data);
        ok = api_check(error, file_buffer_status(&joined));
    }
    result->body = ok ? file_buffer_take(&joined) : (api_bytes){0};
    file_buffer_clear(&joined);
    free(file.data);
    return ok;
}

static bool answer(job_result *result, json_t *measures, const picture *diff,
                   const job_context *context, api_error *error)
{
    if (picture_asked(context) == COMPARE_PICTURE_AFTER)
        return answer_with_diff(result, measures, diff, context, error);
    char *missed = compare_missed(measures, context->request.options, false);
    if (missed) {
        bool ok = answer_missed(result, measures, missed, error);
        g_free(missed);
        return ok;
    }
    if (!diff->frames)
        return answer_json(result, json_incref(measures), error);
    encode_request request = diff_request(context);
    snprintf(result->content_type, sizeof result->content_type, "image/png");
    result->width = diff->frames->width;
    result->height = diff->frames->height;
    return encode_picture(&result->body, diff, &request, error);
}

/* Allocates and draws `diff` if a picture was asked for. */
static json_t *measure(picture *diff, picture *image, picture *reference,
                       const job_context *context, api_error *error)
{
    const json_t *options = context->request.options;
    comparison_params params = {.image_size = picture_shape(image),
                                .reference_size = picture_shape(reference),
                                .ignore = json_object_get(options, "ignore"),
                                .align = arg_int(options, "align"),
                                .tolerance = arg_int(options, "tolerance"),
                                .lines_up = pads(context),
                                .exec = context->request.exec};
    if (!check_sizes(context, params.image_size, params.reference_size, error) ||
        !make_alike(image, reference, error))
        return NULL;
    params.image = image->frames;
    params.reference = reference->frames;
    return comparison_measure(picture_asked(context) ? diff : NULL, &params, error);
}

static bool run(job_result *result, void *opaque, job_context *context, api_error *error)
{
    compare_state *work = opaque;
    picture a = {0}, b = {0}, diff = {0};
    bool ok = pipeline_run(&a, &work->image.pipe, error) &&
              (pipeline_run(&b, &work->reference.pipe, error) || part_blame("reference", error));
    json_t *measures = ok ? measure(&diff, &a, &b, context, error) : NULL;
    picture_free(&a);
    picture_free(&b);
    ok = measures && answer(result, measures, &diff, context, error);
    json_decref(measures);
    picture_free(&diff);
    return ok;
}

static void clear(void *opaque)
{
    compare_state *work = opaque;
    still_free(&work->reference);
    still_free(&work->image);
}

const job_methods compare_job = {sizeof(compare_state), plan, run, clear};
