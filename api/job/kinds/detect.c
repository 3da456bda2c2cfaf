/* JOB_DETECT on one image, after the spec's operations if it has any. */
#include "api/job/kinds/methods.h"
#include "api/job/options.h"
#include "api/job/run/execute.h"
#include "api/job/run/parts.h"

typedef struct detect_state {
    still_image image;
    json_t *args; /* the options, as an operation would have them */
} detect_state;

static op_call call_for(const detect_state *work)
{
    op_call call = pipeline_call(&work->image.pipe, 0, work->image.pipe.unreduced);
    call.args = work->args;
    return call;
}

static bool make_args(detect_state *work, job_context *context, api_error *error)
{
    bool matches = arg_is(context->request.options, "what", "match");
    if (matches && !context_find_part(context, "reference"))
        return api_fail(error, 400, "no_image",
                        "matching needs a multipart body with parts \"image\" and \"reference\"");
    work->args = json_copy((json_t *)context->request.options);
    return (work->args && (!matches || json_object_set_new(work->args, "reference",
                                                           json_string("@reference")) == 0)) ||
           api_fail_memory(error);
}

static bool plan(void *opaque, double *peak_bytes, job_context *context, api_error *error)
{
    detect_state *work = opaque;
    if (!make_args(work, context, error) || !input_open_image(&work->image.in, context, error))
        return false;
    input_warn_dropped(&work->image.in, 1);
    const op_detector *detector = detection_named(arg_text(work->args, "what"))->detector;
    const json_t *ops = json_object_get(context->request.spec, "ops");
    if (!still_plan(&work->image, ops, detector, error))
        return false;
    op_call call = call_for(work);
    *peak_bytes = estimate_from_decoder(&work->image.pipe) +
                  estimate_preview(detector, call.input) + (double)detector->scratch_bytes(&call);
    return context->estimate_parts(peak_bytes, context, &(op_call){.args = work->args}, error);
}

static bool run(job_result *result, void *opaque, job_context *context, api_error *error)
{
    (void)context;
    detect_state *work = opaque;
    op_preview preview;
    if (!pipeline_run_still(&preview, &work->image.pipe, error))
        return false;
    op_call call = call_for(work);
    json_t *finding = work->image.pipe.params.preview_for->find(&preview, &call, error);
    warp_image_free(&preview.image);
    return finding && answer_json(result, finding, error);
}

static void clear(void *opaque)
{
    detect_state *work = opaque;
    json_decref(work->args);
    still_free(&work->image);
}

const job_methods detect_job = {sizeof(detect_state), plan, run, clear};
