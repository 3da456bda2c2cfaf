#include "api/job/pipeline.h"

#include <math.h>
#include <stdlib.h>

pipeline_params pipeline_params_for(const input *in, op_list ops)
{
    warp_shape shape = in->header->shape;
    pipeline_params params = {.context = in->context,
                              .ops = ops,
                              .input = shape,
                              .frames = 1,
                              .in_profile = decoder_has_foreign_profile(in->dec)};
    if (in->orientation > 1)
        params.lead = warp_stage_orient(shape.width, shape.height, in->orientation);
    return params;
}

op_call pipeline_call(const pipeline *line, int position, warp_shape shape)
{
    const pipeline_params *params = &line->params;
    return (op_call){.args = op_list_args(&params->ops, position),
                     .input = shape,
                     .background = params->background,
                     .exec = params->context->request.exec,
                     .loader = &params->context->loader,
                     .warnings = &params->context->warnings};
}

warp_splat_params pipeline_splat(const pipeline *line, const step *forward)
{
    return (warp_splat_params){&forward->stage, forward->interpolation == WARP_NEAREST,
                               arg_bool(line->params.context->request.spec, "linear")};
}

bool pipeline_converts_first(const pipeline *line, const warp_image *source)
{
    const step *first = line->steps;
    bool enlarges =
        (double)first->output.width * first->output.height > (double)source->width * source->height;
    return line->params.in_profile &&
           (first->needs_srgb || (enlarges && !line->params.keep_profile));
}

bool pipeline_detects_first(const pipeline *line)
{
    return line->pending.detector && line->pending.step == 0;
}

double pipeline_detection_shrink(const pipeline *line)
{
    warp_shape full = line->pending.input,
               reduced = line->pending.detector->preview_shape(full.width, full.height);
    return fmin(pipeline_shrink(line), (double)full.width / reduced.width);
}

void pipeline_truncate(pipeline *line, int kept)
{
    while (line->step_count > kept)
        warp_plan_free(line->steps[--line->step_count].plan);
}

double pipeline_shrink(const pipeline *line)
{
    return warp_plan_shrink(line->steps[0].plan);
}

void pipeline_free(pipeline *line)
{
    pipeline_truncate(line, 0);
    free(line->steps);
    *line = (pipeline){0};
}
