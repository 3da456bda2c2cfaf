/* Runs one step on frames that are in memory. */
#include "api/job/run/execute.h"

#include <warp/fourier.h>

#include "api/ops/tone/curve.h"

bool step_make_curve(op_curve *curve, const picture *pic, const pipeline *pipe, const step *curves,
                     api_error *error)
{
    const op_list *ops = &pipe->params.ops;
    bool ok = curve_start(curve, warp_color_channels(curves->input.channels),
                          1 << curves->input.depth, error);
    for (int position = curves->first_op; ok && position < curves->end_op; position++) {
        op_call call = pipeline_call(pipe, position, curves->input);
        ok = op_list_def(ops, position)->curve(curve, pic, &call, error) ||
             op_list_blame(ops, position, error);
    }
    return ok;
}

static bool curves_run(picture *pic, const pipeline *pipe, const step *curves, api_error *error)
{
    op_curve curve;
    bool ok = step_make_curve(&curve, pic, pipe, curves, error) &&
              curve_look_up(pic, &curve, pipeline_context(pipe)->request.exec, error);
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

static warp_status fourier_frame(const warp_image *dst, const warp_image *src, const void *geometry,
                                 const warp_exec *exec)
{
    return warp_fourier_resize(dst, src, ((const warp_plan_params *)geometry)->linear, exec);
}

static bool apply(picture *pic, const pipeline *pipe, const step *current, api_error *error)
{
    const op_list *ops = &pipe->params.ops;
    op_call call = step_call(pipe, current, current->first_op);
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

static bool to_srgb(picture *pic, const warp_exec *exec, api_error *error)
{
    for (int i = 0; i < pic->frame_count; i++)
        if (!profile_to_srgb(pic->profile, &pic->frames[i], exec, error))
            return false;
    pic->profile = NULL;
    return true;
}

bool step_run(picture *pic, const pipeline *pipe, const step *current, api_error *error)
{
    const warp_exec *exec = pipeline_context(pipe)->request.exec;
    if (!current->keeps_palette)
        pic->palette_size = 0;
    switch (current->kind) {
    case STEP_WARP:
        return picture_remake(pic, current->output, warp_frame, current->plan, exec, error);
    case STEP_FORWARD: {
        warp_splat_params splat = step_splat(current);
        return picture_remake(pic, current->output, splat_frame, &splat, exec, error);
    }
    case STEP_FOURIER:
        return picture_remake(pic, current->output, fourier_frame, &current->geometry, exec, error);
    case STEP_TO_SRGB:
        return to_srgb(pic, exec, error);
    case STEP_COVER:
        return cover_run(pic, pipe, current, error);
    case STEP_CURVES:
        return curves_run(pic, pipe, current, error);
    default:
        return apply(pic, pipe, current, error);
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
