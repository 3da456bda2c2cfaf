#include "api/job/run/execute.h"

#include <math.h>
#include <string.h>

#include "api/job/context.h"
#include "api/job/plan/fusion.h"

/* A trim is chosen again if the drawing turns out to be enlarged by this much more, so that no
 * margin shows; but in no more pixels than these. */
#define COARSE_TRIM 1.2
#define MOST_TRIMMED_PIXELS 16e6

static bool read_frame(const warp_image *dst, const frame_source *from, int frame,
                       const input_pass *pass, api_error *error)
{
    if (!from->pic && !from->held)
        return input_render(dst, from->in, frame, pass, error);
    warp_source source = {0};
    if (from->pic)
        source.image = from->pic->frames[frame];
    return (from->pic || pyramid_source(&source, from->held, frame, pass->shrink, error)) &&
           input_render_from(dst, from->in, &source, pass, error);
}

/* Runs the first resampling. A conversion before it is applied to the source's rows as they come.
 */
static bool read_frames(picture *pic, const pipeline *pipe, const step *reading, api_error *error)
{
    const pipeline_params *params = &pipe->params;
    if (!picture_alloc(pic, reading->output, params->frames, error))
        return false;
    input_pass pass = pipeline_first_pass(pipe);
    pic->profile = pass.convert ? NULL : params->start.profile;
    if (params->source.held && reading->keeps_palette) {
        const picture *shared = &params->source.held->levels[0].pic;
        pic->palette_size = shared->palette_size;
        memcpy(pic->palette, shared->palette, sizeof pic->palette);
    }
    bool ok = true;
    for (int i = 0; ok && i < params->frames; i++)
        ok = read_frame(&pic->frames[i], &params->source, i, &pass, error);
    /* After a detector's preview the decoded frame stays, to save decoding it for the result. */
    if (!params->preview_for && !params->source.in->stays_held)
        input_release(params->source.in);
    return ok;
}

/* Advances `next` to the next unknown, or to the end. */
static bool run_known_steps(picture *pic, const pipeline *pipe, int *next, api_error *error)
{
    const step *reading = pipeline_find(pipe, STEP_WARP);
    for (; *next < pipe->step_count; ++*next) {
        const step *current = &pipe->steps[*next];
        if (!context_check_deadline(pipeline_context(pipe), error))
            return false;
        if (current->kind == STEP_WINDOW || current->kind == STEP_DETECT)
            return true;
        if ((current == reading && !read_frames(pic, pipe, reading, error)) ||
            (current > reading && !step_run(pic, pipe, current, error)))
            return false;
    }
    return true;
}

/* Moves the picture's one frame into `still`. */
static bool take_still(op_preview *still, picture *pic, const pipeline *pipe, api_error *error)
{
    const op_detector *detector = pipe->params.preview_for;
    const warp_color white = {255, 255, 255, 255};
    warp_shape full = pipe->unreduced;
    int channels = detector ? detector->preview_shape(full.width, full.height).channels : 0;
    if (detector && !((warp_has_alpha(channels) ||
                       picture_flatten(pic, white, pipeline_context(pipe)->request.exec, error)) &&
                      picture_convert(pic, channels, 8, error)))
        return false;
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): some step has read the frames. */
    *still = (op_preview){pic->frames[0], full.width, full.height};
    pic->frames[0] = (warp_image){0};
    return true;
}

/* Renders the input of the detector's operation, reduced. Any unknown among the operations before
 * it has been resolved, so this needs no loop of its own. */
static bool make_preview(op_preview *preview, const pipeline *pipe, const step *unknown,
                         const picture *pic, const pipeline_start *start, api_error *error)
{
    pipeline_params params = pipe->params;
    params.source.pic = pic->frames ? pic : NULL;
    params.start = *start;
    params.ops.end = unknown->end_op;
    params.frames = 1;
    params.target = NULL;
    params.preview_for = unknown->detector;
    input *in = params.source.in;
    bool decodes = !params.source.pic && !params.source.held && !in->held.image.data;
    pipeline reduction = {0};
    bool ok = pipeline_plan(&reduction, &params, error) &&
              (!decodes || input_hold(in, pipeline_detection_shrink(pipe), error));
    in->takes_finer = true;
    picture made = {0};
    ok = ok && run_known_steps(&made, &reduction, &(int){0}, error) &&
         take_still(preview, &made, &reduction, error);
    picture_free(&made);
    pipeline_free(&reduction);
    return ok;
}

/* Puts the operation's real geometry in the cache, unless another variant has done so. */
static bool resolve_detection(pipeline_start *rest, const pipeline *pipe, const step *unknown,
                              const picture *pic, api_error *error)
{
    *rest = pic->frames ? pipeline_start_from(pic, unknown->first_op) : pipe->params.start;
    rest->lead = unknown->lead;
    job_context *context = pipeline_context(pipe);
    const op_def *def = op_list_def(&pipe->params.ops, unknown->end_op);
    op_call call = unknown->call;
    op_geometry geometry;
    if (!geometry_cache_get(&geometry, context, def, &call, error))
        return false;
    if (!geometry.detector)
        return true;
    op_preview preview;
    if (!make_preview(&preview, pipe, unknown, pic, rest, error))
        return false;
    json_t *finding = unknown->detector->find(&preview, &call, error);
    warp_image_free(&preview.image);
    call.finding = finding;
    /* With nothing found, the result must be exactly that of a request without the operation. */
    pipe->params.source.in->takes_finer = arg_bool(finding, "found");
    bool ok = finding && geometry_cache_get(&geometry, context, def, &call, error);
    json_decref(finding);
    return ok || op_list_blame(&pipe->params.ops, unknown->end_op, error);
}

/* The chosen window leads the remaining operations, and so fuses with them. */
static bool resolve_window(pipeline_start *rest, pipeline *pipe, const step *unknown,
                           const picture *pic, api_error *error)
{
    const op_list *ops = &pipe->params.ops;
    op_call call = pipeline_call(pipe, unknown->first_op, unknown->input);
    warp_point density = unknown->density.x ? unknown->density : (warp_point){1, 1};
    warp_box box = {0, 0, (int)round(unknown->subject.width * density.x),
                    (int)round(unknown->subject.height * density.y)};
    if (!op_list_def(ops, unknown->first_op)->choose_window(&box, pic, &call, error))
        return op_list_blame(ops, unknown->first_op, error);
    if (pipeline_draws(pipe)) {
        known_window *known = &pipe->params.windows[unknown->first_op];
        known->area =
            (warp_rect){box.x / density.x, box.y / density.y, (box.x + box.width) / density.x,
                        (box.y + box.height) / density.y};
        known->width = (int)fmax(round(box.width / density.x), 1);
        known->height = (int)fmax(round(box.height / density.y), 1);
    }
    *rest = pipeline_start_from(pic, unknown->end_op);
    if (box.width != unknown->input.width || box.height != unknown->input.height)
        rest->lead = crop_stage(box);
    return true;
}

/* A bound on running the steps from `next` on. */
static double bytes_from(const pipeline *pipe, int next)
{
    return next > 0                   ? pipe->peak_bytes
           : pipe->params.source.held ? estimate_from_memory(pipe)
                                      : estimate_from_decoder(pipe);
}

static bool enlarges_from(const pipeline *pipe, int next)
{
    for (const step *each = pipe->steps + next; each < pipe->steps + pipe->step_count; each++)
        if (each->kind == STEP_WARP && warp_plan_shrink(each->plan) < 1 - 1e-6)
            return true;
    return false;
}

/* Plans a drawing from its start, now that the unknown's geometry is known. */
static bool plan_again(pipeline *pipe, const step *unknown, api_error *error)
{
    double shrink = pipeline_shrink(pipe);
    if (!pipeline_plan_rest(pipe, 0, &pipe->params.start, error))
        return false;
    known_window *window = &pipe->params.windows[unknown->first_op];
    double more = fmin(shrink / pipeline_shrink(pipe),
                       sqrt(MOST_TRIMMED_PIXELS / unknown->input.width / unknown->input.height));
    if (unknown->kind != STEP_WINDOW || window->least_density || more < COARSE_TRIM)
        return true;
    *window = (known_window){.least_density = more * fmax(unknown->density.x, 1)};
    return pipeline_plan_rest(pipe, 0, &pipe->params.start, error);
}

/* Resolves the unknown at `next`, and plans what follows. A drawing that is to be enlarged starts
 * again, to be drawn at the scale that is now known. */
static bool resolve(picture *pic, pipeline *pipe, int *next, api_error *error)
{
    const step unknown = pipe->steps[*next];
    bool draws = *next > 0 && pipeline_draws(pipe), is_dense = unknown.density.x > 0;
    double planned = bytes_from(pipe, *next), planned_whole = draws ? bytes_from(pipe, 0) : 0;
    pipeline_start rest;
    if (!(unknown.kind == STEP_WINDOW ? resolve_window(&rest, pipe, &unknown, pic, error)
                                      : resolve_detection(&rest, pipe, &unknown, pic, error)) ||
        (!is_dense && !pipeline_plan_rest(pipe, *next, &rest, error)))
        return false;
    if (draws && (is_dense || enlarges_from(pipe, *next))) {
        picture_free(pic);
        *pic = (picture){0};
        *next = 0;
        planned = planned_whole;
        if (!plan_again(pipe, &unknown, error))
            return false;
    }
    return context_reserve(pipeline_context(pipe), bytes_from(pipe, *next), planned, error);
}

bool pipeline_run(picture *pic, pipeline *pipe, api_error *error)
{
    *pic = (picture){0};
    for (int next = 0; run_known_steps(pic, pipe, &next, error);) {
        if (next == pipe->step_count)
            return true;
        if (!resolve(pic, pipe, &next, error))
            break;
    }
    return false;
}

bool pipeline_run_still(op_preview *still, pipeline *pipe, api_error *error)
{
    picture made;
    bool ok = pipeline_run(&made, pipe, error) && take_still(still, &made, pipe, error);
    picture_free(&made);
    return ok;
}
