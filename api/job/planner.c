#include "api/job/planner.h"

#include <math.h>
#include <stdlib.h>
#include <warp/splat.h>

#include "api/job/color_space.h"
#include "api/job/estimate.h"
#include "api/job/fusion.h"
#include "api/job/geometry_cache.h"

/* At most: the run before it, a step for each of its stages, and a window. The last run and
 * a preview's reduction come on top. */
#define MAX_STEPS_AN_OP (OP_MAX_STAGES + 2)

typedef struct planner {
    pipeline *line;
    fusion run;
    int run_start;       /* the position of the first operation that is in no step yet */
    warp_shape shape;    /* after the last step, with the size that the open run gives */
    int steps_to_trim;   /* the steps up to and including the first trim, or 0 */
    int end_of_guess;    /* the position after the first operation of guessed size, or 0 */
    int sizing_op;       /* the position of the last operation that changed the size */
    int blamed_op;       /* the position that an error points to */
    bool run_is_partial; /* the open run begins with what is left of a split operation */
} planner;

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

static void track_jacobian(pipeline *line, const warp_stage *stage)
{
    double x = stage->width / 2.0, y = stage->height / 2.0;
    double xs[] = {x, x + 1, x}, ys[] = {y, y, y + 1};
    warp_stage_backward(stage, xs, ys, 3);
    warp_matrix local = {
        {{xs[1] - xs[0], xs[2] - xs[0], 0}, {ys[1] - ys[0], ys[2] - ys[0], 0}, {0, 0, 1}}};
    if (isfinite(xs[0] + xs[1] + xs[2]))
        line->jacobian = warp_matrix_then(local, line->jacobian);
}

static void add_permutation(planner *state, warp_stage stage)
{
    track_jacobian(state->line, &stage);
    fusion_add(&state->run, &(op_geometry){.stages = {stage}, .stage_count = 1});
    state->shape.width = stage.width;
    state->shape.height = stage.height;
}

/* The pixel limit applies to pictures that are built, not to the stages inside a fused run. */
static bool check_size(const planner *state, int width, int height, api_error *error)
{
    const pipeline_params *params = &state->line->params;
    warp_shape shape = {.width = width, .height = height};
    return context_check_pixels(params->context, "the result", shape, params->frames, error);
}

/* Ends the open run before the operation at `end_op`. */
static bool close_run(planner *state, int end_op, api_error *error)
{
    if (state->run.stage_count == 0 && state->line->step_count > 0) {
        state->run_start = end_op;
        return true;
    }
    if (!check_size(state, state->shape.width, state->shape.height, error)) {
        state->blamed_op = state->sizing_op;
        return false;
    }
    state->run_is_partial = false;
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
    made->needs_srgb = arg_bool(state->line->params.context->request.spec, "linear");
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
    state->run_is_partial = geometry->stage_count > 0;
    if (state->run_is_partial)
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
    if (is_trim && !state->steps_to_trim)
        state->steps_to_trim = state->line->step_count;
    add_permutation(state, crop_stage(made->window));
    return true;
}

static bool note_detection(planner *state, const op_geometry *geometry, int position,
                           api_error *error)
{
    pipeline *line = state->line;
    if (!geometry->size_is_final && !state->end_of_guess)
        state->end_of_guess = position + 1;
    if (line->pending.detector)
        return true;
    /* The run is planned again from its first operation, which must therefore be in it whole. */
    if (state->run_is_partial && !close_run(state, position, error))
        return false;
    line->pending = (pending_detection){geometry->detector, position, state->shape,
                                        line->step_count, state->run_start};
    return true;
}

/* Adds each stage to the open run if it can join that, and otherwise to a new one. */
static bool fuse(planner *state, const op_geometry *geometry, int position, api_error *error)
{
    const pipeline *line = state->line;
    for (int i = 0; i < geometry->stage_count; i++) {
        op_geometry one = *geometry;
        const warp_stage stage = one.stages[0] = geometry->stages[i];
        one.stage_count = 1;
        if (!fusion_admits(&state->run, &one, line->output, line->params.context->request.exec)) {
            if (!close_run(state, position + (i > 0), error))
                return false;
            state->run_start = position;
            state->run_is_partial |= i > 0;
        }
        fusion_add(&state->run, &one);
        if (stage.width != state->shape.width || stage.height != state->shape.height)
            state->sizing_op = state->blamed_op;
        state->shape.width = stage.width;
        state->shape.height = stage.height;
    }
    return true;
}

static bool plan_geometric(planner *state, const op_def *def, int position, api_error *error)
{
    pipeline *line = state->line;
    op_call call = pipeline_call(line, position, state->shape);
    op_geometry geometry;
    if (!geometry_cache_get(&geometry, line->params.context, def, &call, error) ||
        (geometry.detector && !note_detection(state, &geometry, position, error)))
        return false;
    for (int i = 0; i < geometry.stage_count; i++)
        track_jacobian(line, &geometry.stages[i]);
    if (geometry.method != OP_BACKWARD) {
        if (!close_run(state, position, error) ||
            !check_size(state, geometry.stages[0].width, geometry.stages[0].height, error))
            return false;
        plan_alone(state, &geometry, position);
    }
    return fuse(state, &geometry, position, error) &&
           (!geometry.window_width || plan_window(state, &geometry, position, error));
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

static bool plan_preview(planner *state, api_error *error)
{
    warp_shape full = state->shape,
               reduced = state->line->params.preview_for->preview_shape(full.width, full.height);
    op_geometry reduction = {
        .stages = {warp_stage_resize(full.width, full.height, reduced.width, reduced.height)},
        .stage_count = 1,
        .interpolation = WARP_BICUBIC,
    };
    return fuse(state, &reduction, state->line->params.ops.end, error);
}

static bool plan_steps(planner *state, api_error *error)
{
    const pipeline_params *params = &state->line->params;
    const op_list *ops = &params->ops;
    bool ok = true;
    if (params->lead.width)
        add_permutation(state, params->lead);
    for (int position = ops->first; ok && position < ops->end; position++) {
        const op_def *def = op_list_def(ops, position);
        state->blamed_op = position;
        ok = (def->geometry ? plan_geometric : plan_pixels)(state, def, position, error);
    }
    state->line->unreduced = state->shape;
    if (ok && (!params->preview_for || plan_preview(state, error)) &&
        close_run(state, ops->end, error))
        return true;
    return ops->end > ops->first && op_list_blame(ops, state->blamed_op, error);
}

/* Operations that do not suit a guessed size may suit the real one. They are left out of the plan,
 * which is made again after the detection. If this fails too, the first error stands. */
static bool plan_up_to_guess(const planner *state)
{
    pipeline *line = state->line;
    pipeline_params whole = line->params, first_part = whole;
    first_part.ops.end = state->end_of_guess;
    pipeline_free(line);
    api_error second_error;
    bool ok = pipeline_plan(line, &first_part, &second_error);
    line->params = whole;
    return ok;
}

bool pipeline_plan(pipeline *line, const pipeline_params *params, api_error *error)
{
    const op_list *ops = &params->ops;
    *line = (pipeline){
        .params = *params,
        .steps = calloc(2 + MAX_STEPS_AN_OP * (ops->end - ops->first), sizeof *line->steps),
        .output = params->input,
        .jacobian = warp_matrix_identity(),
    };
    if (!line->steps)
        return api_fail_memory(error);
    planner state = {
        .line = line, .run_start = ops->first, .shape = params->input, .sizing_op = ops->first};
    if (!plan_steps(&state, error)) {
        if (state.end_of_guess && state.end_of_guess < ops->end &&
            (error->status == 413 || error->status == 422))
            return plan_up_to_guess(&state);
        /* What is too large for the whole picture may suit what a trim leaves of it. */
        if (!state.steps_to_trim || error->status != 413)
            return false;
        pipeline_truncate(line, state.steps_to_trim);
        line->output = line->steps[line->step_count - 1].output;
    }
    line->provisional |= state.steps_to_trim > 0 || state.end_of_guess > 0;
    return estimate_pipeline(line, error);
}
