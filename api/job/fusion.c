#include "api/job/fusion.h"

#include "api/job/color_space.h"

static bool resamples(const op_geometry *geometry)
{
    for (int i = 0; i < geometry->stage_count; i++)
        if (!warp_stage_is_permutation(&geometry->stages[i]))
            return true;
    return false;
}

bool fusion_accepts(const fusion *run, const op_geometry *geometry)
{
    return run->interpolation == WARP_INTERPOLATION_AUTO ||
           geometry->interpolation == WARP_INTERPOLATION_AUTO ||
           geometry->interpolation == run->interpolation || !resamples(geometry);
}

bool fusion_admits(fusion *run, const op_geometry *geometry, warp_shape shape,
                   const warp_exec *exec)
{
    (void)shape;
    (void)exec;
    return fusion_accepts(run, geometry);
}

void fusion_add(fusion *run, const op_geometry *geometry)
{
    for (int i = 0; i < geometry->stage_count; i++)
        run->stages[run->stage_count++] = geometry->stages[i];
    if (!resamples(geometry))
        return;
    run->resamples = true;
    run->no_antialias |= geometry->no_antialias;
    if (geometry->interpolation != WARP_INTERPOLATION_AUTO)
        run->interpolation = geometry->interpolation;
}

static bool has_tinted_background(const fusion *run)
{
    for (int i = 0; i < run->stage_count; i++)
        if (!color_suits_any_profile(run->stages[i].background))
            return true;
    return false;
}

/* An opaque picture gains alpha from a transparent background only if that shows. This spoils the
 * run's backgrounds. */
static bool probe_background(bool *shows, fusion *run, warp_plan_params params,
                             const warp_exec *exec, api_error *error)
{
    for (int i = 0; i < run->stage_count; i++)
        run->stages[i].background = (warp_color){0};
    params.input.channels = 1;
    warp_plan *probe = NULL;
    if (!api_check(error, warp_plan_create(&probe, &params, exec)))
        return false;
    *shows = warp_has_alpha(warp_plan_output(probe).channels);
    warp_plan_free(probe);
    return true;
}

bool fusion_finish(step *made, fusion *run, const pipeline_params *params, api_error *error)
{
    bool mixes = run->resamples && run->interpolation != WARP_NEAREST;
    warp_plan_params plan = {
        .input = made->input,
        .stages = run->stages,
        .stage_count = run->stage_count,
        .interpolation = run->interpolation,
        .no_antialias = run->no_antialias,
        .linear = mixes && arg_bool(params->context->request.spec, "linear"),
    };
    const warp_exec *exec = params->context->request.exec;
    if (!api_check(error, warp_plan_create(&made->plan, &plan, exec)))
        return false;
    made->kind = run->stage_count ? STEP_WARP : STEP_COPY;
    made->output = warp_plan_output(made->plan);

    /* Only an earlier operation can have left a palette. */
    bool may_keep_palette = !mixes && made->first_op > 0;
    bool tinted = params->in_profile && has_tinted_background(run);
    bool shows = false;
    if ((may_keep_palette || tinted) && !probe_background(&shows, run, plan, exec, error))
        return false;
    made->keeps_palette = may_keep_palette && !shows;
    made->needs_srgb = plan.linear || (tinted && shows);
    *run = (fusion){0};
    return true;
}

warp_stage crop_stage(warp_box box)
{
    return (warp_stage){.width = box.width,
                        .height = box.height,
                        .backward = warp_matrix_translation(box.x, box.y)};
}
