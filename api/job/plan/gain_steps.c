/* A gain map's pipeline repeats the steps of its photo's, on fewer pixels. */
#include "api/job/plan/pipeline.h"

#include <math.h>
#include <stdlib.h>

/* Two stages may turn the map, and a step may have a resize on either side. */
#define MAX_EXTRA_STAGES 2
#define MAX_STEPS_A_STEP 3
#define FINE_SCALE 0.75

bool op_list_keeps_gain(const op_list *ops)
{
    for (int position = 0; position < ops->end; position++) {
        const op_def *def = op_list_def(ops, position);
        if (!def->geometry && (def->curve || def->gain == OP_GAIN_DROPPED))
            return false;
    }
    return true;
}

static step *add_step(pipeline *map, step_kind kind, const step *model)
{
    step *made = &map->steps[map->step_count++];
    *made = (step){kind, model->first_op, model->end_op, map->output, .output = map->output};
    return made;
}

/* Along a side, the pixels of `shape` to one of `base`. */
static double scale_of(warp_shape shape, warp_shape base)
{
    return sqrt((double)shape.width * shape.height / base.width / base.height);
}

/* The stage on pictures of other sizes. It reads one of `size`, where it read one of `from`. */
static warp_stage rescaled(warp_stage stage, warp_shape from, warp_shape size, double scale)
{
    int width = (int)fmax(round(stage.width * scale), 1),
        height = (int)fmax(round(stage.height * scale), 1);
    stage.backward = warp_matrix_then(
        warp_matrix_scaling((double)stage.width / width, (double)stage.height / height),
        stage.backward);
    warp_matrix *last = stage.map ? &stage.after_map : &stage.backward;
    *last = warp_matrix_then(*last, warp_matrix_scaling((double)size.width / from.width,
                                                        (double)size.height / from.height));
    stage.width = width;
    stage.height = height;
    return stage;
}

/* A HEIF's map may be stored another way up than its picture: it says so, or its shape does. Gives
 * the number of stages that turn it as the picture is stored. */
static int match_orientation(warp_stage *stages, const image_header *map, const image_header *photo)
{
    warp_shape own = map->shape, full = photo->shape;
    bool is_crosswise = (double)(own.width - own.height) * (full.width - full.height) < 0;
    if (map->format == FORMAT_JPEG || map->orientation == photo->orientation ||
        (map->orientation == 1 && !is_crosswise))
        return 0;
    int undoing = photo->orientation == 6 ? 8 : photo->orientation == 8 ? 6 : photo->orientation;
    stages[0] = warp_stage_orient(own.width, own.height, map->orientation);
    stages[1] = warp_stage_orient(stages[0].width, stages[0].height, undoing);
    return MAX_EXTRA_STAGES;
}

/* Repeats a step that moves pixels, to end with `scale` of its pixels along each side. One without
 * a stage becomes a resize. */
static bool add_geometry(pipeline *map, const step *model, const input *photo, double scale,
                         api_error *error)
{
    step *made = add_step(map, model->kind, model);
    warp_plan_params *geometry = &made->geometry;
    int count = model->geometry.stage_count;
    warp_stage *stages = calloc(count + 1 + MAX_EXTRA_STAGES, sizeof *stages);
    if (!stages)
        return api_fail_memory(error);
    *geometry = model->geometry;
    geometry->input = made->input;
    geometry->stages = stages;
    geometry->stage_count = 0;
    /* This keeps small lamps bright, but costs too much for a map too coarse to hold them. */
    bool mixes_gain = gain_params_are_wide(&photo->gain->map.params) &&
                      scale_of(map->params.start.shape, photo->header->shape) > FINE_SCALE;
    for (int i = 0; mixes_gain && i < count; i++)
        geometry->linear |= !warp_stage_is_permutation(&model->geometry.stages[i]);
    if (made == map->steps)
        geometry->stage_count =
            match_orientation(stages, map->params.source.in->header, photo->header);
    warp_shape from = model->input, size = made->input;
    warp_stage whole = warp_stage_resize(from.width, from.height, from.width, from.height);
    for (int i = 0; i < count || i == 0; i++) {
        const warp_stage *stage = count ? &model->geometry.stages[i] : &whole;
        warp_stage *next = &stages[geometry->stage_count++];
        if (next > stages)
            size = (warp_shape){.width = next[-1].width, .height = next[-1].height};
        *next = rescaled(*stage, from, size, scale);
        next->background = map->params.background;
        from = (warp_shape){.width = stage->width, .height = stage->height};
        made->output.width = next->width;
        made->output.height = next->height;
    }
    if (made->kind == STEP_FORWARD) {
        warp_splat_params splat = step_splat(made);
        made->output = warp_splat_output(made->input, &splat);
    } else if (made->kind == STEP_WARP) {
        const warp_exec *exec = pipeline_context(map)->request.exec;
        if (!api_check(error, warp_plan_create(&made->plan, geometry, exec)))
            return false;
        made->output = warp_plan_output(made->plan);
    }
    map->output = made->output;
    return true;
}

/* For what depends on the photo's own grid of pixels. */
static bool add_at_full_size(pipeline *map, const step *model, const input *photo, double scale,
                             api_error *error)
{
    step before = {STEP_WARP, .input = model->input}, after = {STEP_WARP, .input = model->output};
    return add_geometry(map, &before, photo, 1, error) &&
           (model->kind == STEP_APPLY ? add_step(map, STEP_APPLY, model) != NULL
                                      : add_geometry(map, model, photo, 1, error)) &&
           add_geometry(map, &after, photo, scale, error);
}

static bool add_filter(pipeline *map, const step *model, const input *photo, double scale,
                       api_error *error)
{
    warp_point density = {(double)map->output.width / model->input.width,
                          (double)map->output.height / model->input.height};
    json_t *args = op_list_scaled_args(&map->params.ops, model->first_op, density);
    if (args)
        add_step(map, STEP_APPLY, model)->args = args;
    return args || add_at_full_size(map, model, photo, scale, error);
}

static void add_cover(pipeline *map, const step *model, const op_def *def)
{
    step *made = add_step(map, STEP_COVER, model);
    made->subject = (warp_shape){model->input.width, model->input.height, 2, 8};
    op_call call = step_call(map, made, made->first_op);
    if (def->output_channels)
        made->subject.channels = def->output_channels(&call);
    warp_color neutral = map->params.background;
    if (neutral.r != neutral.g || neutral.r != neutral.b)
        map->output.channels = made->output.channels = 3;
}

static bool add_steps(pipeline *map, const step *model, const input *photo, double scale,
                      api_error *error)
{
    if (model->kind == STEP_WARP)
        return add_geometry(map, model, photo, scale, error);
    /* On fewer pixels, the holes of the one and the ripples of the other would be wider. */
    if (model->kind == STEP_FORWARD || model->kind == STEP_FOURIER)
        return add_at_full_size(map, model, photo, scale, error);
    if (model->kind != STEP_APPLY)
        return true;
    const op_def *def = op_list_def(&map->params.ops, model->first_op);
    /* What lies behind shows only where the photo is transparent, and that has no gain already. */
    bool is_behind = arg_is(op_list_args(&map->params.ops, model->first_op), "blend", "behind");
    if ((def->gain == OP_GAIN_COVERED && !is_behind) || def->gain == OP_GAIN_MASKED)
        add_cover(map, model, def);
    return def->gain != OP_GAIN_FILTERED || add_filter(map, model, photo, scale, error);
}

static const step *step_at(const pipeline *trunk, const pipeline *photo, int index)
{
    int shared = trunk ? trunk->step_count : 0;
    return index < shared ? &trunk->steps[index] : &photo->steps[index - shared];
}

bool pipeline_plan_gain(pipeline *map, const pipeline *trunk, const pipeline *photo,
                        api_error *error)
{
    input *in = photo->params.source.in;
    warp_shape own = in->gain->in.header->shape;
    int count = (trunk ? trunk->step_count : 0) + photo->step_count;
    *map = (pipeline){.params = {.source.in = &in->gain->in,
                                 .start.shape = own,
                                 .ops = photo->params.ops,
                                 .frames = 1,
                                 .background = gain_params_neutral(&in->gain->map.params)},
                      .steps = calloc(count, MAX_STEPS_A_STEP * sizeof *map->steps),
                      .output = own};
    if (!map->steps)
        return api_fail_memory(error);
    for (int i = 0; i < count; i++) {
        /* Before an enlargement the map has more pixels, up to the picture's own. Otherwise the
         * blocks of a pixelated picture would lie under much larger ones. */
        double scale = scale_of(own, in->header->shape);
        for (int later = i + 1; later < count; later++)
            if (step_at(trunk, photo, later)->plan)
                scale /= fmin(warp_plan_shrink(step_at(trunk, photo, later)->plan), 1);
        if (!add_steps(map, step_at(trunk, photo, i), in, fmin(scale, 1), error))
            return false;
    }
    return estimate_steps(map, 0, error);
}
