#include "api/job/pipeline.h"

#include <stdlib.h>
#include <warp/splat.h>

#include "api/job/estimate.h"
#include "api/job/fusion.h"
#include "api/job/geometries.h"
#include "api/job/profile.h"

/* At most: the run before it, its own step, the rest of its stages, and a window. */
#define MAX_STEPS_AN_OP 4

typedef struct planner {
    pipeline *line;
    fusion run;
    int run_start;         /* the position of the first operation that is in no step yet */
    warp_shape shape;      /* after the last step, with the size that the open run gives */
    int steps_before_trim; /* 0 until a window of unknown size, and then counting it */
} planner;

pipeline_params pipeline_params_for(const input *in, op_list ops)
{
    warp_shape shape = in->header->shape;
    pipeline_params params = {.assets = in->assets,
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
    return (op_call){
        op_list_args(&params->ops, position), shape,          params->background,
        params->assets->request.exec,         params->assets, &params->assets->warnings};
}

warp_splat_params pipeline_splat(const pipeline *line, const step *forward)
{
    return (warp_splat_params){&forward->stage, forward->interpolation == WARP_NEAREST,
                               arg_bool(line->params.assets->request.spec, "linear")};
}

static step *start_step(planner *state, step_kind kind, int end_op)
{
    pipeline *line = state->line;
    step *made = &line->steps[line->step_count++];
    *made = (step){kind, state->run_start, end_op, .input = line->output, .output = line->output};
    state->run_start = end_op;
    return made;
}

static void finish_step(planner *state, step *made)
{
    /* A profile describes grey or colour, never both. */
    made->needs_srgb |=
        warp_color_channels(made->input.channels) != warp_color_channels(made->output.channels);
    state->shape = state->line->output = made->output;
}

static void add_permutation(planner *state, warp_stage stage)
{
    fusion_add(&state->run, &(op_geometry){.stages = {stage}, .stage_count = 1});
    state->shape.width = stage.width;
    state->shape.height = stage.height;
}

/* Ends the open run before the operation at `end_op`. */
static bool close_run(planner *state, int end_op, api_error *error)
{
    if (state->run.stage_count == 0 && state->line->step_count > 0) {
        state->run_start = end_op;
        return true;
    }
    step *made = start_step(state, STEP_WARP, end_op);
    if (!fusion_finish(made, &state->run, &state->line->params, error))
        return false;
    finish_step(state, made);
    return true;
}

/* Makes a step of the geometry's first stage, and leaves the others in it. */
static void plan_alone(planner *state, op_geometry *geometry, int position)
{
    const warp_stage first = geometry->stages[0];
    step *made = start_step(state, STEP_FOURIER, position + 1);
    made->output.width = first.width;
    made->output.height = first.height;
    made->needs_srgb = arg_bool(state->line->params.assets->request.spec, "linear");
    if (geometry->method == OP_FORWARD) {
        made->kind = STEP_FORWARD;
        made->stage = first;
        made->interpolation = geometry->interpolation;
        warp_splat_params splat = pipeline_splat(state->line, made);
        made->output = warp_splat_output(made->input, &splat);
        made->needs_srgb |= !color_suits_any_profile(first.background);
    }
    finish_step(state, made);
    geometry->stage_count--;
    for (int i = 0; i < geometry->stage_count; i++)
        geometry->stages[i] = geometry->stages[i + 1];
    if (geometry->stage_count)
        state->run_start = position;
}

/* What follows is planned as if the whole window were kept, to learn its size and cost. */
static bool plan_window(planner *state, const op_geometry *geometry, int position, api_error *error)
{
    if (!close_run(state, position + 1, error))
        return false;
    step *made = start_step(state, STEP_WINDOW, position + 1);
    made->first_op = position;
    made->window = (warp_box){0, 0, geometry->window_width, geometry->window_height};
    bool is_trim =
        made->window.width == made->input.width && made->window.height == made->input.height;
    if (is_trim && !state->steps_before_trim)
        state->steps_before_trim = state->line->step_count;
    add_permutation(state, crop_stage(made->window));
    return true;
}

static bool check_size(const planner *state, const warp_stage *stage, api_error *error)
{
    const pipeline_params *params = &state->line->params;
    warp_shape shape = {.width = stage->width, .height = stage->height};
    return assets_check_pixels(params->assets, "the result", shape, params->frames, error);
}

static bool plan_geometric(planner *state, const op_def *def, int position, api_error *error)
{
    pipeline *line = state->line;
    op_call call = pipeline_call(line, position, state->shape);
    op_geometry geometry;
    if (!geometries_find(&geometry, def, &call, error))
        return false;
    for (int i = 0; i < geometry.stage_count; i++) {
        bool is_made = i + 1 == geometry.stage_count || geometry.method != OP_BACKWARD;
        if (is_made && !check_size(state, &geometry.stages[i], error))
            return false;
    }

    if (geometry.method != OP_BACKWARD) {
        if (!close_run(state, position, error))
            return false;
        plan_alone(state, &geometry, position);
    } else if (!fusion_accepts(&state->run, &geometry) && !close_run(state, position, error)) {
        return false;
    }
    fusion_add(&state->run, &geometry);
    if (geometry.stage_count) {
        state->shape.width = geometry.stages[geometry.stage_count - 1].width;
        state->shape.height = geometry.stages[geometry.stage_count - 1].height;
    }
    return !geometry.window_width || plan_window(state, &geometry, position, error);
}

static bool plan_pixels(planner *state, const op_def *def, int position, api_error *error)
{
    if (!close_run(state, position, error))
        return false;
    pipeline *line = state->line;
    op_call call = pipeline_call(line, position, state->shape);
    bool is_curve = def->curve && (!def->is_curve || def->is_curve(&call));
    step *made = &line->steps[line->step_count - 1];
    if (is_curve && made->kind == STEP_CURVES)
        state->run_start = made->end_op = position + 1;
    else
        made = start_step(state, is_curve ? STEP_CURVES : STEP_APPLY, position + 1);
    if (!is_curve && def->output_channels)
        made->output.channels = def->output_channels(&call);
    made->needs_srgb |= op_brings_colors(def);
    finish_step(state, made);
    return true;
}

static bool plan_steps(planner *state, api_error *error)
{
    const pipeline_params *params = &state->line->params;
    const op_list *ops = &params->ops;
    if (params->lead.width)
        add_permutation(state, params->lead);
    for (int position = ops->first; position < ops->end; position++) {
        const op_def *def = op_list_def(ops, position);
        if (!(def->geometry ? plan_geometric : plan_pixels)(state, def, position, error))
            return op_list_blame(ops, position, error);
    }
    if (close_run(state, ops->end, error))
        return true;
    return ops->end > ops->first && op_list_blame(ops, ops->end - 1, error);
}

static void drop_steps(pipeline *line, int kept)
{
    while (line->step_count > kept)
        warp_plan_free(line->steps[--line->step_count].plan);
}

bool pipeline_plan(pipeline *line, const pipeline_params *params, api_error *error)
{
    const op_list *ops = &params->ops;
    *line = (pipeline){
        .params = *params,
        .steps = calloc(1 + MAX_STEPS_AN_OP * (ops->end - ops->first), sizeof *line->steps),
        .output = params->input,
    };
    if (!line->steps)
        return api_fail_memory(error);
    planner state = {.line = line, .run_start = ops->first, .shape = params->input};
    if (!plan_steps(&state, error)) {
        /* What is too large for the whole picture may suit what a trim leaves of it. */
        if (!state.steps_before_trim || error->status != 413)
            return false;
        drop_steps(line, state.steps_before_trim);
        line->output = line->steps[line->step_count - 1].output;
    }
    line->provisional = state.steps_before_trim > 0;
    return estimate_pipeline(line, error);
}

double pipeline_shrink(const pipeline *line)
{
    return warp_plan_shrink(line->steps[0].plan);
}

void pipeline_free(pipeline *line)
{
    drop_steps(line, 0);
    free(line->steps);
    *line = (pipeline){0};
}
