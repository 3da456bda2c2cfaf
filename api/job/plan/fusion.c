#include "api/job/plan/fusion.h"

#include <math.h>

#include "api/codec/profile.h"
#include "core/resample/plan/traits.h"

/* A change of scale up to this is too slight to count as shrinking or enlarging. */
#define SLIGHT_SCALE 1.15
/* Shrinking by more than this discards most of the resolution, on purpose. An enlargement with
 * `nearest` asks to see the pixels, so there it is enough to have lost half of them. */
#define PIXELATING_SHRINK 2.001
#define PIXELATING_SHRINK_NEAREST 1.414
/* The linear span of a fold. Only a plan's first stage folds the source itself; a later one folds
 * the sample points, which does not filter across the crease. */
#define FOLD_SPAN 2
/* Formulas and the like are evaluated at every sample. The distortion of many adds up until each
 * pixel takes several samples, and then the run costs more than its steps. */
#define MOST_TRACED_MAPS 4

static bool resamples(const op_geometry *geometry)
{
    for (int i = 0; i < geometry->stage_count; i++)
        if (!warp_stage_is_permutation(&geometry->stages[i]))
            return true;
    return false;
}

/* One resampling would bring back the detail that an earlier stage was meant to discard. */
static bool restores_detail(const fusion_history *past, const warp_stage_traits *next, bool nearest)
{
    return past->deepest_shrink > (nearest ? PIXELATING_SHRINK_NEAREST : PIXELATING_SHRINK) &&
           past->enlargement > SLIGHT_SCALE * next->least_shrink;
}

/* Filters act on the source. The jumps, holes and ripples that a map makes are only sampled. */
static bool aliases_map(const fusion_history *past, const warp_stage *stage,
                        const warp_stage_traits *next)
{
    return past->linear_span < next->most_shrink && !warp_stage_is_permutation(stage);
}

/* A background is laid by the distance to its frame, which means nothing across a fold or a jump.
 * The filter for an earlier shrink follows the map's slope, which a clamp or a jump hides. */
static bool needs_finished_input(const fusion_history *past, const warp_stage *stage,
                                 const warp_stage_traits *next)
{
    bool jumps = next->linear_span <= next->most_shrink;
    bool clamps = next->folds && stage->edge == WARP_EDGE_CLAMP;
    return (past->has_background && (jumps || next->folds)) ||
           (past->shrink > SLIGHT_SCALE && (jumps || clamps)) ||
           (next->folds && (stage->edge == WARP_EDGE_WRAP || next->most_shrink > FOLD_SPAN));
}

static void record(fusion_history *past, const warp_stage *stage, const warp_stage_traits *next)
{
    if (past->deepest_shrink > PIXELATING_SHRINK_NEAREST)
        past->enlargement = fmax(past->enlargement / fmax(next->least_shrink, 1e-9), 1);
    past->shrink *= next->most_shrink;
    past->deepest_shrink = fmax(past->deepest_shrink, past->shrink);
    past->linear_span = fmin(past->linear_span / fmax(next->most_shrink, 1e-9), next->linear_span);
    if (next->folds && !past->only_picks)
        past->linear_span = fmin(past->linear_span, FOLD_SPAN / fmax(next->most_shrink, 1));
    /* A later filter would reach across the frame, and draw a line of the opposite side. */
    if (next->folds && stage->edge == WARP_EDGE_WRAP)
        past->linear_span = 0;
    past->traced_maps += isfinite(next->linear_span) != 0;
    past->has_background |= next->shows_background;
    past->only_picks &= warp_stage_is_permutation(stage) && !next->shows_background && !next->folds;
    past->stage_count++;
}

/* False if cancelled or out of memory, which planning the run will meet again and report. */
static bool measure(warp_stage_traits *traits, const warp_stage *stage, warp_shape *shape,
                    const warp_exec *exec)
{
    warp_status status = warp_stage_measure(traits, stage, shape->width, shape->height, exec);
    shape->width = stage->width;
    shape->height = stage->height;
    return status == WARP_OK;
}

static bool draws_as_steps(fusion *run, const op_geometry *geometry, warp_shape shape,
                           const warp_exec *exec)
{
    fusion_history past = run->history;
    if (past.stage_count == 0) {
        past = (fusion_history){.shrink = 1,
                                .deepest_shrink = 1,
                                .enlargement = 1,
                                .linear_span = INFINITY,
                                .only_picks = true};
    } else {
        shape.width = run->stages[past.stage_count - 1].width;
        shape.height = run->stages[past.stage_count - 1].height;
    }
    warp_stage_traits traits;
    for (int i = past.stage_count; i < run->stage_count; i++) {
        if (!measure(&traits, &run->stages[i], &shape, exec))
            return false;
        record(&past, &run->stages[i], &traits);
    }
    if (past.only_picks)
        return true;
    for (int i = 0; i < geometry->stage_count; i++) {
        const warp_stage *stage = &geometry->stages[i];
        if (!measure(&traits, stage, &shape, exec) ||
            restores_detail(&past, &traits, geometry->interpolation == WARP_NEAREST) ||
            aliases_map(&past, stage, &traits) || needs_finished_input(&past, stage, &traits))
            return false;
        record(&past, stage, &traits);
    }
    if (past.traced_maps > MOST_TRACED_MAPS)
        return false;
    run->history = past;
    return true;
}

bool fusion_admits(fusion *run, const op_geometry *geometry, warp_shape shape,
                   const warp_exec *exec)
{
    bool same_interpolation = run->interpolation == WARP_INTERPOLATION_AUTO ||
                              geometry->interpolation == WARP_INTERPOLATION_AUTO ||
                              geometry->interpolation == run->interpolation;
    return (same_interpolation || !resamples(geometry)) &&
           draws_as_steps(run, geometry, shape, exec);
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

bool fusion_mixes(const fusion *run)
{
    return run->resamples && run->interpolation != WARP_NEAREST;
}

warp_plan_params fusion_geometry(const fusion *run, bool linear)
{
    return (warp_plan_params){.stages = run->stages,
                              .stage_count = run->stage_count,
                              .interpolation = run->interpolation,
                              .no_antialias = run->no_antialias,
                              .linear = linear && fusion_mixes(run)};
}

bool fusion_has_tinted_background(const fusion *run)
{
    for (int i = 0; i < run->stage_count; i++)
        if (!color_suits_any_profile(run->stages[i].background))
            return true;
    return false;
}

/* An opaque picture gains alpha from a transparent background only if that shows. */
bool fusion_shows_background(bool *shows, fusion *run, warp_shape input, const warp_exec *exec,
                             api_error *error)
{
    for (int i = 0; i < run->stage_count; i++)
        run->stages[i].background = (warp_color){0};
    warp_plan_params params = fusion_geometry(run, false);
    params.input = input;
    params.input.channels = 1;
    warp_plan *probe = NULL;
    if (!api_check(error, warp_plan_create(&probe, &params, exec)))
        return false;
    *shows = warp_has_alpha(warp_plan_output(probe).channels);
    warp_plan_free(probe);
    return true;
}

warp_stage crop_stage(warp_box box)
{
    return (warp_stage){.width = box.width,
                        .height = box.height,
                        .backward = warp_matrix_translation(box.x, box.y)};
}
