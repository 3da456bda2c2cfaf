#include "api/job/plan/pipeline.h"

#include <math.h>
#include <stdlib.h>

op_list op_list_of(const json_t *shared, const json_t *own, int variant)
{
    return (op_list){shared, own, variant, (int)(json_array_size(shared) + json_array_size(own))};
}

const json_t *op_list_args(const op_list *ops, int position)
{
    int shared_count = (int)json_array_size(ops->shared);
    return position < shared_count ? json_array_get(ops->shared, position)
                                   : json_array_get(ops->own, position - shared_count);
}

const op_def *op_list_def(const op_list *ops, int position)
{
    return op_find(arg_text(op_list_args(ops, position), "op"));
}

bool op_list_blame(const op_list *ops, int position, api_error *error)
{
    /* Running out of time or memory is no fault of the spec. */
    if (error->status >= 500)
        return false;
    int shared_count = (int)json_array_size(ops->shared);
    bool is_shared = position < shared_count;
    api_error_under_index(error, is_shared ? position : position - shared_count);
    api_error_under(error, "ops");
    return variant_blame(is_shared ? -1 : ops->variant, error);
}

bool variant_blame(int variant, api_error *error)
{
    if (variant < 0 || error->status >= 500)
        return false;
    api_error_under_index(error, variant);
    return api_error_under(error, "variants");
}

pipeline_params pipeline_params_for(input *in, op_list ops)
{
    warp_shape shape = in->header->shape;
    pipeline_start start = {.shape = shape, .profile = decoder_profile(in->dec)};
    if (in->orientation > 1)
        start.lead = warp_stage_orient(shape.width, shape.height, in->orientation);
    return (pipeline_params){.source.in = in, .start = start, .ops = ops, .frames = 1};
}

pipeline_start pipeline_start_from(const picture *pic, int first_op)
{
    return (pipeline_start){first_op, picture_shape(pic), .profile = pic->profile};
}

op_call pipeline_call(const pipeline *pipe, int position, warp_shape shape)
{
    job_context *context = pipeline_context(pipe);
    return (op_call){.args = op_list_args(&pipe->params.ops, position),
                     .input = shape,
                     .background = pipe->params.background,
                     .exec = context->request.exec,
                     .loader = &context->loader,
                     .warnings = &context->warnings,
                     .pixel_aspect =
                         position == pipe->params.squaring_op ? pipe->params.pixel_aspect : 0};
}

op_call step_call(const pipeline *pipe, const step *current, int position)
{
    op_call call = pipeline_call(pipe, position,
                                 current->kind == STEP_COVER ? current->subject : current->input);
    if (current->args)
        call.args = current->args;
    return call;
}

const step *pipeline_find(const pipeline *pipe, step_kind kind)
{
    for (int i = 0; i < pipe->step_count; i++)
        if (pipe->steps[i].kind == kind)
            return &pipe->steps[i];
    return NULL;
}

double pipeline_shrink(const pipeline *pipe)
{
    return pipe->drawing_shrink ? pipe->drawing_shrink
                                : warp_plan_shrink(pipeline_find(pipe, STEP_WARP)->plan);
}

input_pass pipeline_first_pass(const pipeline *pipe)
{
    const step *reading = pipeline_find(pipe, STEP_WARP);
    bool converts = reading > pipe->steps && reading[-1].kind == STEP_TO_SRGB;
    return (input_pass){reading->plan, pipeline_shrink(pipe),
                        .convert = converts ? pipe->params.start.profile : NULL};
}

bool pipeline_detects_first(const pipeline *pipe)
{
    return pipe->steps[0].kind == STEP_DETECT;
}

double pipeline_detection_shrink(const pipeline *pipe)
{
    warp_shape full = pipe->steps[0].subject,
               reduced = pipe->steps[0].detector->preview_shape(full.width, full.height);
    return fmin(pipeline_shrink(pipe), (double)full.width / reduced.width);
}

static warp_matrix jacobian_then(warp_matrix jacobian, const warp_stage *stage)
{
    double x = stage->width / 2.0, y = stage->height / 2.0;
    double xs[] = {x, x + 1, x}, ys[] = {y, y, y + 1};
    warp_stage_backward(stage, xs, ys, 3);
    warp_matrix local = {
        {{xs[1] - xs[0], xs[2] - xs[0], 0}, {ys[1] - ys[0], ys[2] - ys[0], 0}, {0, 0, 1}}};
    return isfinite(xs[0] + xs[1] + xs[2]) ? warp_matrix_then(local, jacobian) : jacobian;
}

warp_matrix step_jacobian(warp_matrix jacobian, const step *next)
{
    for (int i = 0; i < next->geometry.stage_count; i++)
        jacobian = jacobian_then(jacobian, &next->geometry.stages[i]);
    return jacobian;
}

warp_matrix pipeline_jacobian(const pipeline *pipe)
{
    warp_matrix jacobian = warp_matrix_identity();
    for (const step *each = pipe->steps; each < pipe->steps + pipe->step_count; each++)
        jacobian = step_jacobian(jacobian, each);
    return jacobian;
}

warp_splat_params step_splat(const step *forward)
{
    const warp_plan_params *geometry = &forward->geometry;
    return (warp_splat_params){geometry->stages, geometry->interpolation == WARP_NEAREST,
                               geometry->linear};
}

void pipeline_truncate(pipeline *pipe, int kept)
{
    while (pipe->step_count > kept) {
        step *last = &pipe->steps[--pipe->step_count];
        warp_plan_free(last->plan);
        json_decref(last->args);
        free((void *)last->geometry.stages);
    }
}

void pipeline_free(pipeline *pipe)
{
    pipeline_truncate(pipe, 0);
    free(pipe->steps);
    *pipe = (pipeline){0};
}
