#include "api/job/execute.h"

#include "api/job/estimate.h"
#include "api/job/fusion.h"
#include "api/job/geometry_cache.h"
#include "api/job/planner.h"
#include "api/job/steps.h"

/* Where a pipeline's first step reads: `pic` if it is set, else `held`, else the decoder. */
typedef struct frame_source {
    input *in;
    pyramid *held;
    const picture *pic;
} frame_source;

static bool run_from(rendering *result, const pipeline *line, frame_source from, api_error *error);
static bool run_steps(rendering *result, const pipeline *line, int start, input *in,
                      api_error *error);

bool rendering_to_srgb(rendering *result, const input *in, api_error *error)
{
    for (int i = 0; result->in_profile && i < result->pic.frame_count; i++)
        if (!decoder_to_srgb(in->dec, &result->pic.frames[i], error))
            return false;
    result->in_profile = false;
    return true;
}

static bool read_frames(rendering *result, const pipeline *line, frame_source from,
                        api_error *error)
{
    const step *first = line->steps;
    input_pass pass = {.plan = first->plan, .shrink = pipeline_shrink(line)};
    warp_source source = decoder_describe(from.in->dec, pass.shrink);
    if (!picture_alloc(&result->pic, first->output, line->params.frames, error))
        return false;
    if (from.held && (first->kind == STEP_COPY || first->keeps_palette))
        pyramid_copy_palette(&result->pic, from.held);
    for (int i = 0; i < line->params.frames; i++) {
        const warp_image *frame = &result->pic.frames[i];
        if (from.pic)
            source = (warp_source){.image = from.pic->frames[i]};
        else if (from.held && !pyramid_source(&source, from.held, i, pass.shrink, error))
            return false;
        pass.to_srgb = pipeline_converts_first(line, &source.image);
        if (from.pic || from.held ? !input_render_from(frame, from.in, &source, &pass, error)
                                  : !input_render(frame, from.in, i, &pass, error))
            return false;
    }
    result->in_profile = line->params.in_profile && !pass.to_srgb;
    return true;
}

static bool run_still(op_preview *still, const pipeline *line, frame_source from, api_error *error)
{
    const op_detector *detector = line->params.preview_for;
    const warp_color white = {255, 255, 255, 255};
    rendering made;
    bool ok = run_from(&made, line, from, error);
    if (ok && detector)
        ok = picture_flatten(&made.pic, white, line->params.context->request.exec, error) &&
             picture_convert(
                 &made.pic,
                 detector->preview_shape(made.unreduced.width, made.unreduced.height).channels, 8,
                 error);
    if (ok) {
        *still = (op_preview){made.pic.frames[0], made.unreduced.width, made.unreduced.height};
        made.pic.frames[0] = (warp_image){0};
    }
    picture_free(&made.pic);
    return ok;
}

/* Renders the pending operation's input, reduced. `params` start at the step that holds it. */
static bool make_preview(op_preview *preview, const pipeline *line, pipeline_params params,
                         frame_source from, api_error *error)
{
    params.ops.end = line->pending.position;
    params.frames = 1;
    params.keep_profile = false;
    params.preview_for = line->pending.detector;
    pipeline reduction;
    bool ok = pipeline_plan(&reduction, &params, error);
    if (ok && !from.pic && !from.held && !from.in->held.image.data)
        ok = input_hold(from.in, pipeline_detection_shrink(line), error);
    from.in->takes_finer = true;
    ok = ok && run_still(preview, &reduction, from, error);
    pipeline_free(&reduction);
    return ok;
}

/* Puts the pending operation's real geometry in the cache, unless another variant has done so. */
static bool detect(const pipeline *line, const pipeline_params *params, frame_source from,
                   api_error *error)
{
    const pending_detection *pending = &line->pending;
    const op_def *def = op_list_def(&params->ops, pending->position);
    op_call call = pipeline_call(line, pending->position, pending->input);
    op_geometry geometry;
    if (!geometry_cache_get(&geometry, params->context, def, &call, error))
        return false;
    if (!geometry.detector)
        return true;
    op_preview preview;
    if (!make_preview(&preview, line, *params, from, error))
        return false;
    json_t *finding = pending->detector->find(&preview, &call, error);
    warp_image_free(&preview.image);
    call.finding = finding;
    /* With nothing found, the result must be exactly that of a request without the operation. */
    from.in->takes_finer = arg_bool(finding, "found");
    bool ok = finding && geometry_cache_get(&geometry, params->context, def, &call, error);
    json_decref(finding);
    return ok || op_list_blame(&params->ops, pending->position, error);
}

/* Parameters for going on from the picture that the steps so far have made. */
static pipeline_params params_after(const pipeline *line, const rendering *made, int first_op)
{
    pipeline_params params = line->params;
    params.lead = (warp_stage){0};
    params.ops.first = first_op;
    params.input = picture_shape(&made->pic);
    params.in_profile = made->in_profile;
    return params;
}

/* Plans the remaining operations again, now that more is known, and runs them in place. */
static bool run_rest(rendering *result, const pipeline *line, const pipeline_params *params,
                     input *in, api_error *error)
{
    pipeline rest;
    bool ok = pipeline_plan(&rest, params, error);
    if (ok) {
        rest.peak_bytes = estimate_in_place(&rest);
        ok = context_reserve(params->context, rest.peak_bytes, line->peak_bytes, error) &&
             run_steps(result, &rest, 0, in, error);
    }
    pipeline_free(&rest);
    return ok;
}

/* The chosen window leads the remaining operations, and so fuses with them. */
static bool run_from_window(rendering *result, const pipeline *line, const step *window, input *in,
                            api_error *error)
{
    pipeline_params params = params_after(line, result, window->end_op);
    op_call call = pipeline_call(line, window->first_op, window->input);
    warp_box box = window->window;
    if (!op_list_def(&params.ops, window->first_op)
             ->choose_window(&box, &result->pic, &call, error))
        return op_list_blame(&params.ops, window->first_op, error);
    if (box.width != window->input.width || box.height != window->input.height)
        params.lead = crop_stage(box);
    return run_rest(result, line, &params, in, error);
}

static bool run_from_detection(rendering *result, const pipeline *line, input *in, api_error *error)
{
    pipeline_params params = params_after(line, result, line->pending.step_first_op);
    if (line->pending.step == 0)
        params.lead = line->params.lead;
    return detect(line, &params, (frame_source){in, .pic = &result->pic}, error) &&
           run_rest(result, line, &params, in, error);
}

static bool run_steps(rendering *result, const pipeline *line, int start, input *in,
                      api_error *error)
{
    if (!line->params.keep_profile && !rendering_to_srgb(result, in, error))
        return false;
    result->unreduced = line->unreduced;
    for (int i = start; i < line->step_count; i++) {
        const step *current = &line->steps[i];
        if (!context_check_deadline(line->params.context, error))
            return false;
        if (line->pending.detector && line->pending.step == i)
            return run_from_detection(result, line, in, error);
        if (current->needs_srgb && !rendering_to_srgb(result, in, error))
            return false;
        if (current->kind == STEP_WINDOW)
            return run_from_window(result, line, current, in, error);
        if (!step_run(&result->pic, line, current, error))
            return false;
    }
    return true;
}

static double bytes_from(const pipeline *line, frame_source from)
{
    return from.held ? estimate_from_memory(line) : estimate_from_decoder(line, from.in);
}

static bool run_from(rendering *result, const pipeline *line, frame_source from, api_error *error)
{
    *result = (rendering){0};
    if (!pipeline_detects_first(line)) {
        bool ok = read_frames(result, line, from, error);
        if (!line->params.preview_for)
            input_release(from.in);
        return ok && run_steps(result, line, 1, from.in, error);
    }
    pipeline known = {0};
    bool ok = detect(line, &line->params, from, error) &&
              pipeline_plan(&known, &line->params, error) &&
              context_reserve(line->params.context, bytes_from(&known, from),
                              bytes_from(line, from), error) &&
              run_from(result, &known, from, error);
    pipeline_free(&known);
    return ok;
}

bool pipeline_run(rendering *result, const pipeline *line, input *in, pyramid *held,
                  api_error *error)
{
    return run_from(result, line, (frame_source){in, .held = held}, error);
}

bool pipeline_run_still(op_preview *still, const pipeline *line, input *in, api_error *error)
{
    return run_still(still, line, (frame_source){.in = in}, error);
}
