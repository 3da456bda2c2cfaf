/* Draws an SVG or a PDF at the scale that the result needs. Operations are planned as for a picture
 * of the drawing's own size. The steps before an enlargement are then given more pixels to each of
 * those, their density, and their lengths are multiplied to match. */
#include "api/job/plan/pipeline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/args/names.h"
#include "api/job/context.h"

/* What a pixel of a dense picture may take: as it is drawn, and in the steps after that. */
#define BYTES_A_PIXEL 96
/* Shrinking by more than this before an enlargement discards detail on purpose. */
#define PIXELATING_SHRINK 2.001
/* Two scales that differ by less are the same but for the rounding of sizes. */
#define ROUNDING_RATIO 1.06
#define DENSITY_STEP 0.8

/* Besides tone curves. Others, such as `dither` and `convolve`, are defined by the pixel grid. */
static const char *const scalable[] = {
    "flatten", "mask",     "composite", "text", "mark",        "blur",      "sharpen",
    "median",  "kuwahara", "grayscale", "lut",  "pseudocolor", "flatfield", NULL};

bool pipeline_draws(const pipeline *pipe)
{
    const frame_source *source = &pipe->params.source;
    return input_is_drawing(source->in) && !source->pic && !source->held;
}

static json_t *scaled_number(const json_t *value, double by)
{
    return json_is_number(value) ? json_real(json_number_value(value) * by)
                                 : json_incref((json_t *)value);
}

/* As a new reference. Percentages stay as they are. */
static json_t *scaled_value(const json_t *value, const arg_def *arg, warp_point by)
{
    double mean = sqrt(by.x * by.y);
    if (arg->type == ARG_LENGTH_X || arg->type == ARG_LENGTH_Y)
        return scaled_number(value, arg->type == ARG_LENGTH_X ? by.x : by.y);
    if (arg->type == ARG_LIST || arg->type == ARG_POINT || arg->type == ARG_RECT) {
        json_t *list = json_array();
        for (size_t i = 0; i < json_array_size(value); i++) {
            const json_t *item = json_array_get(value, i);
            json_array_append_new(list, arg->item ? scaled_value(item, arg->item, by)
                                                  : scaled_number(item, i % 2 ? by.y : by.x));
        }
        return list;
    }
    /* Plain numbers that count pixels. A window's size is odd. */
    if (!arg->name || name_index(arg->name, ARG_CHOICES("size", "sigma", "thickness", "gap")) < 0)
        return json_incref((json_t *)value);
    double pixels = json_number_value(value) * mean;
    return json_real(arg->type != ARG_INTEGER    ? pixels
                     : strcmp(arg->name, "size") ? round(pixels)
                                                 : 2 * floor(pixels / 2) + 1);
}

/* An overlay's own size covers as many of the drawing's own pixels as it has. `scale` would go
 * by its size before rounding. */
static bool scale_overlay(json_t *args, warp_point by)
{
    if (!arg_has(args, "ops"))
        return true;
    json_t *ops = json_copy(json_object_get(args, "ops"));
    return json_object_set_new(args, "ops", ops) == 0 &&
           json_array_append_new(ops, json_pack("{s:s, s:[[f,i,i],[i,f,i]]}", "op", "affine",
                                                "matrix", by.x, 0, 0, 0, by.y, 0)) == 0;
}

json_t *op_list_scaled_args(const op_list *ops, int position, warp_point density)
{
    const op_def *def = op_list_def(ops, position);
    json_t *given = (json_t *)op_list_args(ops, position);
    if (def->curve)
        return json_incref(given);
    /* A flat field has to be of the picture's size. */
    if (name_index(def->name, scalable) < 0 || arg_has(given, "flat"))
        return NULL;
    json_t *args = json_copy(given);
    bool ok = args && scale_overlay(args, density);
    const arg_def *arg;
    for (int i = 0; ok && (arg = arg_at(def->args, def->common_args, i)); i++) {
        const json_t *value = json_object_get(args, arg->name);
        ok = !value || json_object_set_new(args, arg->name, scaled_value(value, arg, density)) == 0;
    }
    api_error out_of_range;
    json_t *checked = ok ? spec_op_normalize(args, &out_of_range) : NULL;
    json_decref(args);
    return checked;
}

static bool takes_density(const pipeline *pipe, step *first, const step *end, warp_point density)
{
    for (step *each = first; each < end; each++) {
        if (each->kind == STEP_FORWARD || each->kind == STEP_FOURIER || each->kind == STEP_DETECT)
            return false;
        if (each->kind != STEP_APPLY)
            continue;
        json_decref(each->args);
        if (!(each->args = op_list_scaled_args(&pipe->params.ops, each->first_op, density)))
            return false;
    }
    return true;
}

double job_drawing_pixels(uint64_t max_pixels, uint64_t memory_limit)
{
    /* A power of two, so that machines of nearly the same size can share a cache. */
    double memory = memory_limit ? exp2(floor(log2((double)memory_limit))) : INFINITY;
    return fmin((double)max_pixels, memory / BYTES_A_PIXEL);
}

static double most_pixels(const pipeline *pipe)
{
    const job_request *request = &pipeline_context(pipe)->request;
    /* Less what rounding the sides may add. */
    return 0.98 * job_drawing_pixels(request->max_pixels, request->memory_limit);
}

/* The size of the pictures from one resampling up to the next: as near to the density wanted as the
 * limits and their operations allow. */
static warp_shape choose_size(const pipeline *pipe, step *warp, step *end, warp_point wanted)
{
    warp_shape own = warp->output, dense = own;
    for (const step *each = warp + 1; each < end; each++) {
        double least =
            each->kind == STEP_WINDOW ? pipe->params.windows[each->first_op].least_density : 0;
        wanted = (warp_point){fmax(wanted.x, least), fmax(wanted.y, least)};
    }
    warp_point size = {own.width * fmax(wanted.x, 1), own.height * fmax(wanted.y, 1)};
    double share = fmin(fmin(1, sqrt(most_pixels(pipe) / (size.x * size.y))),
                        WARP_MAX_SIDE / fmax(size.x, size.y));
    for (;;) {
        dense.width = (int)fmax(round(size.x * share), own.width);
        dense.height = (int)fmax(round(size.y * share), own.height);
        warp_point density = {(double)dense.width / own.width, (double)dense.height / own.height};
        if (density.x * density.y == 1)
            break;
        if (takes_density(pipe, warp + 1, end, density))
            return dense;
        share *= DENSITY_STEP;
    }
    for (step *each = warp + 1; each < end; each++) {
        json_decref(each->args);
        each->args = NULL;
    }
    return own;
}

/* Output pixels to one input pixel, along each side of the input. They differ only by rounding, so
 * that a resize of a dense picture comes to a copy. */
static warp_point enlargement(const step *warp)
{
    double most = 1 / warp_plan_shrink(warp->plan);
    warp_matrix map = step_jacobian(warp_matrix_identity(), warp);
    double x = 1 / hypot(map.m[0][0], map.m[0][1]), y = 1 / hypot(map.m[1][0], map.m[1][1]);
    bool is_even = fmin(x, y) * ROUNDING_RATIO > most && fmax(x, y) < most * ROUNDING_RATIO;
    return is_even ? (warp_point){x, y} : (warp_point){most, most};
}

static bool differ(warp_shape a, warp_shape b)
{
    return a.width != b.width || a.height != b.height;
}

/* Puts a resampling between pictures of these sizes, with a stage on each side that converts. */
static bool replan(const pipeline *pipe, step *warp, warp_shape from, warp_shape to,
                   api_error *error)
{
    warp_plan_params *geometry = &warp->geometry;
    warp_shape own_from = warp->input, own_to = warp->output;
    if (!differ(from, own_from) && !differ(to, own_to))
        return true;
    warp_stage *stages = calloc(geometry->stage_count + 2, sizeof *stages), *next = stages;
    if (!stages)
        return api_fail_memory(error);
    if (differ(from, own_from))
        *next++ = warp_stage_resize(from.width, from.height, own_from.width, own_from.height);
    next = mempcpy(next, geometry->stages, geometry->stage_count * sizeof *stages);
    if (differ(to, own_to))
        *next++ = warp_stage_resize(own_to.width, own_to.height, to.width, to.height);
    free((void *)geometry->stages);
    geometry->stages = stages;
    geometry->stage_count = (int)(next - stages);
    geometry->input.width = warp->input.width = from.width;
    geometry->input.height = warp->input.height = from.height;
    warp->output.width = to.width;
    warp->output.height = to.height;
    warp->keeps_palette = false;
    warp_plan_free(warp->plan);
    warp->plan = NULL;
    return api_check(error,
                     warp_plan_create(&warp->plan, geometry, pipeline_context(pipe)->request.exec));
}

/* What the decoder is asked for. Sharpness that was not asked for by a scaling of the drawing
 * itself gives way to the limits, and is no reason to refuse. */
static double choose_shrink(const pipeline *pipe, bool is_optional)
{
    const step *reading = pipeline_find(pipe, STEP_WARP);
    warp_shape own = reading->input;
    warp_point scale = enlargement(reading);
    double shrink = 1 / (own.width >= own.height ? scale.x : scale.y);
    double least = fmin(1, sqrt((double)own.width * own.height / most_pixels(pipe)));
    return fabs(shrink - 1) < 1e-9 ? 1 : is_optional ? fmax(shrink, least) : shrink;
}

bool pipeline_plan_drawing(pipeline *pipe, api_error *error)
{
    bool is_optional = false;
    for (int position = 0; position < pipe->params.ops.end; position++)
        is_optional |= pipe->params.windows[position].width > 0;
    /* From the last resampling to the first, each planned again once its input's size is known. */
    step *later = NULL;
    warp_shape later_size = {0};
    warp_point wanted = {1, 1};
    for (int i = pipe->step_count - 1; i >= 0; i--) {
        step *warp = &pipe->steps[i];
        if (warp->kind != STEP_WARP)
            continue;
        warp_shape own = warp->output, size = later ? choose_size(pipe, warp, later, wanted) : own;
        warp_point density = {(double)size.width / own.width, (double)size.height / own.height};
        for (step *each = warp + 1; later && each < later && differ(size, own); each++) {
            each->density = density;
            each->input.width = each->output.width = size.width;
            each->input.height = each->output.height = size.height;
        }
        is_optional |= differ(size, own);
        if (later &&
            !replan(pipe, later, differ(size, own) ? size : later->input, later_size, error))
            return false;
        wanted = enlargement(warp);
        if (wanted.x * PIXELATING_SHRINK > 1)
            wanted = (warp_point){wanted.x * density.x, wanted.y * density.y};
        later = warp;
        later_size = size;
    }
    if (later && !replan(pipe, later, later->input, later_size, error))
        return false;
    pipe->drawing_shrink = choose_shrink(pipe, is_optional);
    return true;
}
