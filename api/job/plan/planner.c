/* Turns operations into a pipeline's steps. */
#include "api/job/plan/pipeline.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/job/context.h"
#include "api/job/plan/fusion.h"
#include "core/base/numbers.h"

/* At most: the run before it, a step for each of its stages, and a window. */
#define MAX_STEPS_AN_OP (OP_MAX_STAGES + 2)
/* The last run, a preview's or an icon's resize, a detection and the conversion to sRGB. */
#define MAX_OTHER_STEPS 4

typedef struct planner {
    pipeline *pipe;
    const pipeline_start *start;
    int kept; /* steps that have run already */
    fusion run;
    int run_start;       /* the position of the first operation that is in no step yet */
    bool run_is_partial; /* the open run begins with what is left of a split operation */
    warp_shape shape;    /* after the last step, with the size that the open run gives */
    int first_in_srgb;   /* the first step that would be wrong in another profile, or INT_MAX */
    int steps_to_trim;   /* the steps up to and including the first trim, or 0 */
    int end_of_guess;    /* the position after the first operation of guessed size, or 0 */
    int sizing_op;       /* the position of the last operation that changed the size */
    int blamed_op;       /* the position that an error points to */
    warp_point pixel;    /* its true size, which rounding a drawing's has left other than 1 */
    op_geometry margins; /* the stage that a resize has put off, if it has one */
    int margins_op;      /* the position that it comes before, at the latest */
} planner;

static step *start_step(planner *state, step_kind kind, int end_op)
{
    pipeline *pipe = state->pipe;
    step *made = &pipe->steps[pipe->step_count++];
    *made = (step){kind, state->run_start, end_op, .input = pipe->output, .output = pipe->output};
    state->run_start = end_op;
    return made;
}

/* The profile that colours are converted to, if the picture is not to be converted for them. */
static color_profile *kept_profile(const planner *state)
{
    const pipeline_params *params = &state->pipe->params;
    return params->stays_in_target && params->target ? state->start->profile : NULL;
}

static void finish_step(planner *state, const step *made, bool needs_srgb)
{
    /* A profile describes grey or colour, never both. */
    if ((needs_srgb && !kept_profile(state)) ||
        warp_color_channels(made->input.channels) != warp_color_channels(made->output.channels))
        state->first_in_srgb = min_int(state->first_in_srgb, (int)(made - state->pipe->steps));
    state->shape = state->pipe->output = made->output;
}

static bool record_geometry(const planner *state, step *made, warp_plan_params geometry,
                            api_error *error)
{
    warp_stage *stages = calloc(geometry.stage_count + 1, sizeof *stages);
    if (!stages)
        return api_fail_memory(error);
    geometry.input = made->input;
    geometry.stages = memcpy(stages, geometry.stages, geometry.stage_count * sizeof *stages);
    made->geometry = geometry;
    bool ok = true;
    for (int i = 0; ok && i < geometry.stage_count; i++)
        ok = profile_convert_color(kept_profile(state), &stages[i].background, error);
    return ok;
}

static bool is_linear(const planner *state)
{
    return arg_bool(pipeline_context(state->pipe)->request.spec, "linear");
}

static void add_permutation(planner *state, warp_stage stage)
{
    fusion_add(&state->run, &(op_geometry){.stages = {stage}, .stage_count = 1});
    state->shape.width = stage.width;
    state->shape.height = stage.height;
}

/* The pixel limit applies to pictures that are built, not to the stages inside a fused run. */
static bool check_size(const planner *state, int width, int height, api_error *error)
{
    warp_shape shape = {.width = width, .height = height};
    return context_check_pixels(pipeline_context(state->pipe), "the result", shape,
                                state->pipe->params.frames, error);
}

static bool plan_run(planner *state, step *made, api_error *error)
{
    const warp_exec *exec = pipeline_context(state->pipe)->request.exec;
    bool mixes = fusion_mixes(&state->run);
    if (!record_geometry(state, made, fusion_geometry(&state->run, is_linear(state)), error) ||
        !api_check(error, warp_plan_create(&made->plan, &made->geometry, exec)))
        return false;
    made->output = warp_plan_output(made->plan);
    /* Only an earlier operation can have left a palette. */
    bool may_keep_palette = !mixes && made->first_op > 0;
    bool tinted = state->start->profile && fusion_has_tinted_background(&state->run), shows = false;
    if ((may_keep_palette || tinted) &&
        !fusion_shows_background(&shows, &state->run, made->input, exec, error))
        return false;
    made->keeps_palette = may_keep_palette && !shows;
    finish_step(state, made, made->geometry.linear || (tinted && shows));
    return true;
}

/* Ends the open run before the operation at `end_op`. Even an empty run has to read the source. */
static bool close_run(planner *state, int end_op, api_error *error)
{
    if (state->run.stage_count == 0 && pipeline_find(state->pipe, STEP_WARP)) {
        state->run_start = end_op;
        return true;
    }
    if (!check_size(state, state->shape.width, state->shape.height, error)) {
        state->blamed_op = state->sizing_op;
        return false;
    }
    bool ok = plan_run(state, start_step(state, STEP_WARP, end_op), error);
    state->run = (fusion){0};
    state->run_is_partial = false;
    return ok;
}

/* Makes a step of the geometry's first stage, and leaves the others in it. */
static bool plan_alone(planner *state, op_geometry *geometry, int position, api_error *error)
{
    const warp_stage first = geometry->stages[0];
    if (!close_run(state, position, error) || !check_size(state, first.width, first.height, error))
        return false;
    bool forward = geometry->method == OP_FORWARD;
    step *made = start_step(state, forward ? STEP_FORWARD : STEP_FOURIER, position + 1);
    warp_plan_params alone = {.stages = &first,
                              .stage_count = 1,
                              .interpolation = geometry->interpolation,
                              .linear = is_linear(state)};
    if (!record_geometry(state, made, alone, error))
        return false;
    made->output.width = first.width;
    made->output.height = first.height;
    if (forward) {
        warp_splat_params splat = step_splat(made);
        made->output = warp_splat_output(made->input, &splat);
    }
    finish_step(state, made,
                alone.linear || (forward && !color_suits_any_profile(first.background)));
    geometry->stage_count--;
    for (int i = 0; i < geometry->stage_count; i++)
        geometry->stages[i] = geometry->stages[i + 1];
    state->run_is_partial = geometry->stage_count > 0;
    if (state->run_is_partial)
        state->run_start = position;
    return true;
}

/* What follows is planned as if the whole window were kept, to learn its size and cost. */
static bool plan_window(planner *state, const op_geometry *geometry, int position, api_error *error)
{
    if (!close_run(state, position + 1, error))
        return false;
    step *made = start_step(state, STEP_WINDOW, position + 1);
    int width = geometry->window_width, height = geometry->window_height;
    made->first_op = position;
    made->subject = (warp_shape){.width = width, .height = height};
    if (width == made->input.width && height == made->input.height && !state->steps_to_trim)
        state->steps_to_trim = state->pipe->step_count;
    add_permutation(state, crop_stage((warp_box){0, 0, width, height}));
    return true;
}

/* The detector runs before the open run, so that what it finds can still fuse with that. Only
 * the first detection gets a step, since all that follows it is planned again once it has run. */
static bool plan_detection(planner *state, const op_geometry *geometry, const op_call *call,
                           int position, api_error *error)
{
    pipeline *pipe = state->pipe;
    if (!geometry->size_is_final && !state->end_of_guess)
        state->end_of_guess = position + 1;
    if (pipeline_find(pipe, STEP_DETECT))
        return true;
    /* The run is planned again from its first operation, which must therefore be in it whole. */
    if (state->run_is_partial && !close_run(state, position, error))
        return false;
    bool is_first = pipe->step_count == state->kept;
    step *made = start_step(state, STEP_DETECT, position);
    state->run_start = made->first_op;
    made->detector = geometry->detector;
    made->subject = state->shape;
    made->call = *call;
    if (is_first)
        made->lead = state->start->lead;
    return true;
}

/* Adds each stage to the open run if it can join that, and otherwise to a new one. */
static bool fuse(planner *state, const op_geometry *geometry, int position, api_error *error)
{
    const pipeline *pipe = state->pipe;
    for (int i = 0; i < geometry->stage_count; i++) {
        op_geometry one = *geometry;
        const warp_stage stage = one.stages[0] = geometry->stages[i];
        one.stage_count = 1;
        if (!fusion_admits(&state->run, &one, pipe->output, pipeline_context(pipe)->request.exec)) {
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

static bool plan_known_window(planner *state, const known_window *window, int position,
                              api_error *error)
{
    warp_rect area = window->area;
    double x = (area.right - area.left) / window->width,
           y = (area.bottom - area.top) / window->height;
    warp_stage crop = {.width = window->width,
                       .height = window->height,
                       .backward = warp_matrix_then(warp_matrix_scaling(x, y),
                                                    warp_matrix_translation(area.left, area.top)),
                       .fills_output = true};
    state->pixel = (warp_point){state->pixel.x * x, state->pixel.y * y};
    return fuse(state, &(op_geometry){.stages = {crop}, .stage_count = 1}, position, error);
}

/* Only moving whole pixels keeps their size. */
static void follow_pixel(planner *state, const op_geometry *geometry)
{
    for (int i = 0; i < geometry->stage_count; i++) {
        if (!warp_stage_is_permutation(&geometry->stages[i]))
            state->pixel = (warp_point){1, 1};
        else if (fabs(geometry->stages[i].backward.m[0][0]) < 0.5)
            state->pixel = (warp_point){state->pixel.y, state->pixel.x};
    }
}

static bool plan_geometric(planner *state, const op_def *def, int position, api_error *error)
{
    op_call call = pipeline_call(state->pipe, position, state->shape);
    if (fabs(state->pixel.x - 1) + fabs(state->pixel.y - 1) > 1e-9) {
        /* Not for others, which would miss the cache and detect twice. */
        if (def == op_find("scale") || def == op_find("rotate"))
            call.drawn_pixel = state->pixel;
        if (arg_bool(call.args, "enlarge"))
            call.pixel_aspect = state->pixel.y / state->pixel.x;
    }
    op_geometry geometry;
    if (!geometry_cache_get(&geometry, pipeline_context(state->pipe), def, &call, error))
        return false;
    follow_pixel(state, &geometry);
    if (geometry.stage_count > 1 && arg_has(call.args, "margins_after")) {
        geometry.stage_count = 1;
        state->margins = geometry;
        state->margins.stages[0] = geometry.stages[1];
        state->margins_op = position + 1 + arg_int(call.args, "margins_after");
    }
    const known_window *window = &state->pipe->params.windows[position];
    return (!geometry.detector || plan_detection(state, &geometry, &call, position, error)) &&
           (geometry.method == OP_BACKWARD || plan_alone(state, &geometry, position, error)) &&
           fuse(state, &geometry, position, error) &&
           (!geometry.window_width ||
            (window->width ? plan_known_window(state, window, position, error)
                           : plan_window(state, &geometry, position, error)));
}

static bool plan_pixels(planner *state, const op_def *def, int position, api_error *error)
{
    if (!close_run(state, position, error))
        return false;
    pipeline *pipe = state->pipe;
    op_call call = pipeline_call(pipe, position, state->shape);
    bool is_curve = def->curve && (!def->is_curve || def->is_curve(&call));
    step *made = &pipe->steps[pipe->step_count - 1];
    if (is_curve && made->kind == STEP_CURVES && pipe->step_count > state->kept)
        state->run_start = made->end_op = position + 1;
    else
        made = start_step(state, is_curve ? STEP_CURVES : STEP_APPLY, position + 1);
    if (!is_curve && def->output_channels)
        made->output.channels = def->output_channels(&call);
    finish_step(state, made, op_brings_colors(def));
    return true;
}

/* The resize that no operation asks for: down to a preview, or up to an icon. */
static bool plan_last_resize(planner *state, int end_op, api_error *error)
{
    const pipeline_params *params = &state->pipe->params;
    warp_shape full = state->shape, wanted;
    if (params->preview_for) {
        wanted = params->preview_for->preview_shape(full.width, full.height);
    } else if (params->least_side > max_int(full.width, full.height)) {
        double height = full.height * state->pixel.y / state->pixel.x;
        double scale = params->least_side / fmax(full.width, height);
        wanted.width = (int)fmax(round(full.width * scale), 1);
        wanted.height = (int)fmax(round(height * scale), 1);
    } else {
        return true;
    }
    op_geometry resize = {
        .stages = {warp_stage_resize(full.width, full.height, wanted.width, wanted.height)},
        .stage_count = 1,
        .interpolation = params->preview_for ? WARP_BICUBIC : WARP_INTERPOLATION_AUTO,
    };
    return fuse(state, &resize, end_op, error);
}

static bool plan_margins(planner *state, int position, api_error *error)
{
    if (!state->margins.stage_count)
        return true;
    bool ok = fuse(state, &state->margins, position, error);
    state->margins.stage_count = 0;
    state->run_is_partial = true;
    return ok;
}

static bool plan_ops(planner *state, int end_op, api_error *error)
{
    const pipeline_params *params = &state->pipe->params;
    bool ok = true;
    if (state->start->lead.width)
        add_permutation(state, state->start->lead);
    for (int position = state->start->first_op; ok && position < end_op; position++) {
        const op_def *def = op_list_def(&params->ops, position);
        if (def->geometry || position == state->margins_op)
            ok = plan_margins(state, position, error);
        state->blamed_op = position;
        ok = ok && (def->geometry ? plan_geometric : plan_pixels)(state, def, position, error);
    }
    ok = ok && plan_margins(state, end_op, error);
    state->pipe->unreduced = state->shape;
    if (ok && plan_last_resize(state, end_op, error) && close_run(state, end_op, error))
        return true;
    return end_op > state->start->first_op && op_list_blame(&params->ops, state->blamed_op, error);
}

static planner restart(pipeline *pipe, int kept, const pipeline_start *start)
{
    pipeline_truncate(pipe, kept);
    pipe->output = start->shape;
    warp_point exact = pipe->params.source.in->header->drawing_size;
    warp_point pixel = {1, 1};
    if (!kept && pipeline_draws(pipe))
        pixel = (warp_point){exact.x / start->shape.width, exact.y / start->shape.height};
    return (planner){pipe,
                     start,
                     kept,
                     .run_start = start->first_op,
                     .shape = start->shape,
                     .first_in_srgb = INT_MAX,
                     .sizing_op = start->first_op,
                     .pixel = pixel};
}

/* What is too large for the whole picture may suit what a trim leaves of it. */
static bool stop_at_trim(const planner *state, const api_error *error)
{
    if (!state->steps_to_trim || error->status != 413)
        return false;
    pipeline_truncate(state->pipe, state->steps_to_trim);
    state->pipe->output = state->pipe->steps[state->steps_to_trim - 1].output;
    return true;
}

/* Operations that do not suit a guessed size may suit the real one. They are left out of the plan,
 * which is made again after the detection. If this fails too, the first error stands. */
static bool plan_as_far_as_known(planner *state, api_error *error)
{
    int end_op = state->pipe->params.ops.end;
    if (plan_ops(state, end_op, error))
        return true;
    int end_of_guess = state->end_of_guess;
    if (!end_of_guess || end_of_guess == end_op || (error->status != 413 && error->status != 422))
        return stop_at_trim(state, error);
    *state = restart(state->pipe, state->kept, state->start);
    api_error second_error;
    return plan_ops(state, end_of_guess, &second_error) || stop_at_trim(state, &second_error);
}

/* The pixels that the first resampling gets, which a decoder or a pyramid may have reduced. */
static double source_pixels(const pipeline *pipe)
{
    const frame_source *source = &pipe->params.source;
    double shrink = pipeline_shrink(pipe);
    warp_image image = source->pic    ? source->pic->frames[0]
                       : source->held ? pyramid_describe(source->held, shrink)
                                      : decoder_describe(source->in->dec, shrink).image;
    return (double)image.width * image.height;
}

/* Puts the conversion before the first step that needs sRGB. If the result is to be sRGB in any
 * case, it goes next to the first resampling, on the side that has fewer pixels. */
static void plan_conversion(const planner *state)
{
    pipeline *pipe = state->pipe;
    int index = state->first_in_srgb < pipe->step_count ? state->first_in_srgb : INT_MAX;
    pipe->profile = state->start->profile;
    if (pipe->profile && !pipe->params.target) {
        const step *first = pipeline_find(pipe, STEP_WARP);
        bool enlarges = (double)first->output.width * first->output.height > source_pixels(pipe);
        index = min_int(index, (int)(first - pipe->steps) + !enlarges);
    }
    if (!pipe->profile || index == INT_MAX)
        return;
    step *at = &pipe->steps[index];
    warp_shape shape = index < pipe->step_count ? at->input : pipe->output;
    memmove(at + 1, at, (pipe->step_count++ - index) * sizeof *at);
    *at = (step){STEP_TO_SRGB, .input = shape, .output = shape, .keeps_palette = true};
    pipe->profile = NULL;
}

bool pipeline_plan_rest(pipeline *pipe, int kept, const pipeline_start *start, api_error *error)
{
    planner state = restart(pipe, kept, start);
    int most = kept + MAX_OTHER_STEPS + MAX_STEPS_AN_OP * (pipe->params.ops.end - start->first_op);
    step *steps = realloc(pipe->steps, most * sizeof *steps);
    if (!steps)
        return api_fail_memory(error);
    pipe->steps = steps;
    if (!plan_as_far_as_known(&state, error))
        return false;
    if (!kept && pipeline_draws(pipe) && !pipeline_plan_drawing(pipe, error))
        return false;
    plan_conversion(&state);
    pipe->provisional = state.steps_to_trim || state.end_of_guess;
    return estimate_steps(pipe, kept, error);
}

bool pipeline_plan(pipeline *pipe, const pipeline_params *params, api_error *error)
{
    pipe->params = *params;
    return pipeline_plan_rest(pipe, 0, &params->start, error);
}
