#include "api/job/steps.h"

#include <warp/fourier.h>

#include "api/ops/tone/curve.h"

bool step_make_curve(op_curve *curve, const picture *pic, const pipeline *line, const step *curves,
                     api_error *error)
{
    const op_list *ops = &line->params.ops;
    bool ok = curve_start(curve, warp_color_channels(curves->input.channels),
                          1 << curves->input.depth, error);
    for (int position = curves->first_op; ok && position < curves->end_op; position++) {
        op_call call = pipeline_call(line, position, curves->input);
        ok = op_list_def(ops, position)->curve(curve, pic, &call, error) ||
             op_list_blame(ops, position, error);
    }
    return ok;
}

static bool curves_run(picture *pic, const pipeline *line, const step *curves, api_error *error)
{
    op_curve curve;
    bool ok = step_make_curve(&curve, pic, line, curves, error) &&
              curve_look_up(pic, &curve, line->params.context->request.exec, error);
    curve_free(&curve);
    return ok;
}

static warp_status warp_frame(const warp_image *dst, const warp_image *src, const void *plan,
                              const warp_exec *exec)
{
    return warp_plan_render(plan, dst, &(warp_source){.image = *src}, exec);
}

static warp_status splat_frame(const warp_image *dst, const warp_image *src, const void *params,
                               const warp_exec *exec)
{
    return warp_splat(dst, src, params, exec);
}

static warp_status fourier_frame(const warp_image *dst, const warp_image *src, const void *linear,
                                 const warp_exec *exec)
{
    return warp_fourier_resize(dst, src, *(const bool *)linear, exec);
}

static bool apply(picture *pic, const pipeline *line, const step *current, api_error *error)
{
    const op_list *ops = &line->params.ops;
    op_call call = pipeline_call(line, current->first_op, current->input);
    if (!op_list_def(ops, current->first_op)->apply(pic, &call, error))
        return op_list_blame(ops, current->first_op, error);
    /* The steps that follow were planned for this shape, and would overrun another. */
    warp_shape shape = picture_shape(pic);
    if (shape.width != current->output.width || shape.height != current->output.height ||
        shape.channels != current->output.channels || shape.depth != current->output.depth)
        return api_fail(error, 500, "internal_error", "%s did not give the shape it declared",
                        arg_text(call.args, "op"));
    return true;
}

bool step_run(picture *pic, const pipeline *line, const step *current, api_error *error)
{
    const job_request *request = &line->params.context->request;
    if (current->kind == STEP_COPY)
        return true;
    if (!current->keeps_palette)
        pic->palette_size = 0;
    switch (current->kind) {
    case STEP_WARP:
        return picture_remake(pic, current->output, warp_frame, current->plan, request->exec,
                              error);
    case STEP_FORWARD: {
        warp_splat_params splat = pipeline_splat(line, current);
        return picture_remake(pic, current->output, splat_frame, &splat, request->exec, error);
    }
    case STEP_FOURIER: {
        bool linear = arg_bool(request->spec, "linear");
        return picture_remake(pic, current->output, fourier_frame, &linear, request->exec, error);
    }
    case STEP_CURVES:
        return curves_run(pic, line, current, error);
    default:
        return apply(pic, line, current, error);
    }
}

bool picture_flatten(picture *pic, warp_color color, const warp_exec *exec, api_error *error)
{
    json_t *args = json_pack("{s:[ffff]}", "background", color.r, color.g, color.b, color.a);
    op_call call = {.args = args, .input = picture_shape(pic), .exec = exec};
    bool ok = args ? op_find("flatten")->apply(pic, &call, error) : api_fail_memory(error);
    json_decref(args);
    return ok;
}
