#include "api/ops/geometry/common.h"

#include <math.h>

#include <warp/canvas.h>

#include "api/ops/geometry/gravity.h"
#include "api/ops/geometry/window.h"

const arg_def geometry_canvas_forms[] = {
    {.type = ARG_CHOICE, .choices = ARG_CHOICES("expand", "same", "inscribe")},
    {.type = ARG_OBJECT,
     .fields = ARG_FIELDS(
         {"x", ARG_LENGTH_X, "The left side.", .preset = "0"},
         {"y", ARG_LENGTH_Y, "The top.", .preset = "0"},
         {"width", ARG_LENGTH_X, "The output's width.", .required = true, .above_min = true},
         {"height", ARG_LENGTH_Y, "The output's height.", .required = true, .above_min = true})},
    {0},
};

const arg_def geometry_args[] = {
    SAMPLING_ARGS,
    ORIGIN_ARG("\"corner\""),
    {"pixel_size", ARG_PAIR,
     "For pixels that are not square, or for physical units: a pixel's width and height, in the "
     "units that this operation's other numbers use.",
     .preset = "[1, 1]", .min = 1e-9, .max = 1e9},
    {"mapping", ARG_CHOICE,
     "`backward` looks up each output pixel in the input. `forward` moves each input pixel to its "
     "place in the output, which can leave holes that show background.",
     .preset = "\"backward\"", .choices = ARG_CHOICES("backward", "forward")},
    {0},
};

warp_point geometry_pair(const json_t *args, const char *name, double otherwise)
{
    const json_t *pair = json_object_get(args, name);
    return pair ? value_point(pair, 0, 0) : (warp_point){otherwise, otherwise};
}

void geometry_numbers(double *numbers, const json_t *list)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        numbers[i] = json_number_value(json_array_get(list, i));
}

op_space op_space_of(const op_call *call)
{
    double width = call->input.width, height = call->input.height;
    warp_point size = geometry_pair(call->args, "pixel_size", 1), origin = {0, 0};
    if (arg_is(call->args, "origin", "pixel"))
        origin = (warp_point){0.5, 0.5};
    else if (arg_is(call->args, "origin", "center"))
        origin = (warp_point){width / 2, height / 2};
    return (op_space){
        .to_pixels = {{{1 / size.x, 0, origin.x}, {0, 1 / size.y, origin.y}, {0, 0, 1}}},
        .from_pixels = warp_matrix_then(warp_matrix_translation(-origin.x, -origin.y),
                                        warp_matrix_scaling(size.x, size.y)),
        .pixel_size = size,
        .frame = {-origin.x * size.x, -origin.y * size.y, (width - origin.x) * size.x,
                  (height - origin.y) * size.y},
        .center = {(width / 2 - origin.x) * size.x, (height / 2 - origin.y) * size.y},
        .width = width * size.x,
        .height = height * size.y,
    };
}

warp_point op_space_point(const op_space *space, const json_t *value)
{
    return value ? value_point(value, space->width, space->height) : space->center;
}

warp_stage geometry_stage(const op_call *call)
{
    const json_t *background = json_object_get(call->args, "background");
    return (warp_stage){
        .width = call->input.width,
        .height = call->input.height,
        .backward = warp_matrix_identity(),
        .edge = (warp_edge)arg_choice(call->args, "edge", ARG_CHOICES(EDGE_WORDS)),
        .background = background ? value_color(background) : call->background,
    };
}

bool geometry_window(warp_stage *stage, double x, double y, double width, double height,
                     api_error *error)
{
    warp_status status = warp_canvas_window(stage, x, y, width, height);
    if (status == WARP_TOO_LARGE)
        return api_fail(error, 413, "too_many_pixels",
                        "the result would be %.10g x %.10g pixels; the limit for a side is %d",
                        width, height, WARP_MAX_SIDE);
    return api_check(error, status);
}

warp_point geometry_place(const json_t *gravity, const json_t *offset, double dpr, warp_point size,
                          warp_point frame)
{
    warp_point share = gravity_share(json_string_value(gravity));
    warp_point spare = {frame.x - size.x, frame.y - size.y};
    warp_point at = {floor(share.x * spare.x), floor(share.y * spare.y)};
    if (json_is_array(gravity)) {
        warp_point focus = value_point(gravity, frame.x / dpr, frame.y / dpr);
        at = (warp_point){round(focus.x * dpr - size.x / 2), round(focus.y * dpr - size.y / 2)};
    }
    if (offset) {
        warp_point by = value_point(offset, frame.x / dpr, frame.y / dpr);
        at.x += rint(by.x * dpr) * (share.x == 1 ? -1 : 1);
        at.y += rint(by.y * dpr) * (share.y == 1 ? -1 : 1);
    }
    return (warp_point){fmin(fmax(at.x, fmin(spare.x, 0)), fmax(spare.x, 0)),
                        fmin(fmax(at.y, fmin(spare.y, 0)), fmax(spare.y, 0))};
}

bool geometry_cut(op_geometry *geometry, warp_point size, double dpr, const op_call *call,
                  api_error *error)
{
    const json_t *offset = json_object_get(call->args, "offset");
    if (!offset)
        return window_by_gravity(geometry, (int)size.x, (int)size.y, call, error);
    warp_stage *stage = &geometry->stages[geometry->stage_count - 1];
    warp_point at = geometry_place(json_object_get(call->args, "gravity"), offset, dpr, size,
                                   (warp_point){stage->width, stage->height});
    return geometry_window(stage, at.x, at.y, size.x, size.y, error);
}

bool geometry_check_offset(const json_t *args, api_error *error)
{
    if (!arg_has(args, "offset") || arg_choice(args, "gravity", gravity_compass) >= 0)
        return true;
    api_fail(error, 422, "conflicting_arguments",
             "offset needs a gravity that is the center, a side or a corner");
    return api_error_under(error, "offset");
}

/* A canvas may start between pixels. Rounding its length must not take it out of the frame. */
static double whole_length(double start, double length, int frame)
{
    double room = frame - start + 1e-7;
    return fmax(length <= room ? fmin(round(length), floor(room)) : round(length), 1);
}

static bool frame_by_rectangle(warp_stage *stage, const json_t *canvas, warp_shape input,
                               api_error *error)
{
    double x = value_length(json_object_get(canvas, "x"), input.width);
    double y = value_length(json_object_get(canvas, "y"), input.height);
    double width = value_length(json_object_get(canvas, "width"), input.width);
    double height = value_length(json_object_get(canvas, "height"), input.height);
    return geometry_window(stage, x, y, whole_length(x, width, stage->width),
                           whole_length(y, height, stage->height), error) ||
           api_error_under(error, "canvas");
}

static bool frame_by_word(warp_stage *stage, const op_call *call, api_error *error)
{
    if (arg_is(call->args, "canvas", "same"))
        return true;
    warp_status status =
        (arg_is(call->args, "canvas", "expand") ? warp_canvas_expand : warp_canvas_inscribe)(
            stage, call->input.width, call->input.height, call->exec);
    if (status == WARP_UNBOUNDED || status == WARP_SINGULAR)
        api_fail(error, 422, "unbounded_result",
                 "canvas \"%s\" needs a bounded result, but this one is unbounded: the picture "
                 "reaches a horizon, repeats without end or lands nowhere; use \"same\" or a "
                 "rectangle",
                 arg_text(call->args, "canvas"));
    else if (status == WARP_TOO_LARGE)
        api_fail(error, 413, "too_many_pixels",
                 "a side of the result would pass the limit of %d pixels", WARP_MAX_SIDE);
    else
        return api_check(error, status);
    return api_error_under(error, "canvas");
}

static bool read_sampling(op_geometry *geometry, const json_t *args, api_error *error)
{
    bool fourier = arg_is(args, "interpolation", "fourier");
    geometry->no_antialias = !arg_bool(args, "antialias");
    if (fourier)
        geometry->method = OP_FOURIER;
    else
        geometry->interpolation =
            (warp_interpolation)arg_choice(args, "interpolation", ARG_CHOICES(INTERPOLATION_WORDS));
    if (!arg_is(args, "mapping", "forward"))
        return true;
    if (fourier) {
        api_fail(error, 422, "conflicting_arguments",
                 "interpolation \"fourier\" cannot go with mapping \"forward\"");
        return api_error_under(error, "mapping");
    }
    geometry->method = OP_FORWARD;
    if (geometry->stage_count == 2) {
        /* A second stage only places the first one's result. */
        warp_stage *stages = geometry->stages;
        stages[1].backward = warp_matrix_then(stages[1].backward, stages[0].backward);
        stages[0] = stages[1];
        geometry->stage_count = 1;
    }
    return true;
}

bool geometry_from_stages(op_geometry *geometry, const op_call *call, api_error *error)
{
    const json_t *canvas = json_object_get(call->args, "canvas");
    if (json_is_object(canvas)) {
        if (geometry->stage_count == OP_MAX_STAGES || geometry->window_width) {
            api_fail(error, 422, "conflicting_arguments",
                     "a canvas rectangle cannot go with this fit or gravity; add a crop instead");
            return api_error_under(error, "canvas");
        }
        warp_stage *window = &geometry->stages[geometry->stage_count++];
        *window = geometry_stage(call);
        window->width = window[-1].width;
        window->height = window[-1].height;
        if (!frame_by_rectangle(window, canvas, call->input, error))
            return false;
    }
    return read_sampling(geometry, call->args, error);
}

bool geometry_from_stage(op_geometry *geometry, warp_stage stage, const op_call *call,
                         api_error *error)
{
    const json_t *canvas = json_object_get(call->args, "canvas");
    if (json_is_object(canvas) ? !frame_by_rectangle(&stage, canvas, call->input, error)
                               : !frame_by_word(&stage, call, error))
        return false;
    geometry->stages[geometry->stage_count++] = stage;
    return read_sampling(geometry, call->args, error);
}

/* Takes out of an affine matrix the rounding that fits and changes of units leave, so that what
 * is meant to be a permutation of the pixels is exactly one. */
static warp_matrix tidied(warp_matrix matrix)
{
    if (!warp_matrix_is_affine(&matrix))
        return matrix;
    for (int row = 0; row < 2; row++) {
        double *entries = matrix.m[row];
        double size = (fabs(entries[0]) + fabs(entries[1])) / matrix.m[2][2];
        for (int column = 0; column < 3; column++) {
            double value = entries[column] / matrix.m[2][2];
            double tolerance = column == 2 ? 1e-8 : 1e-12 * size;
            entries[column] = fabs(value - round(value)) < tolerance ? round(value) : value;
        }
    }
    matrix.m[2][2] = 1;
    return matrix;
}

bool geometry_set_matrix(warp_stage *stage, warp_matrix forward, const op_call *call,
                         api_error *error)
{
    op_space space = op_space_of(call);
    warp_matrix backward;
    if (!api_check(error, warp_matrix_invert(&backward, &forward)))
        return false;
    stage->backward =
        tidied(warp_matrix_then(warp_matrix_then(space.from_pixels, backward), space.to_pixels));
    return true;
}

bool geometry_from_matrix(op_geometry *geometry, warp_matrix forward, const op_call *call,
                          api_error *error)
{
    warp_stage stage = geometry_stage(call);
    return geometry_set_matrix(&stage, forward, call, error) &&
           geometry_from_stage(geometry, stage, call, error);
}

bool geometry_from_map(op_geometry *geometry, const op_call *call, api_error *error)
{
    op_space space = op_space_of(call);
    warp_stage stage = geometry_stage(call);
    stage.backward = space.from_pixels;
    stage.map = geometry->map;
    stage.after_map = space.to_pixels;
    return geometry_from_stage(geometry, stage, call, error);
}
