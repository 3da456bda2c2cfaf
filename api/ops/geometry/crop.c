#include <math.h>

#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/geometry/window.h"
#include "api/ops/rules.h"

static bool check(json_t *args, api_error *error)
{
    if (!rule_any(args, NAMES("width", "height", "aspect", "x", "y"),
                  "crop needs \"width\" and \"height\", or \"aspect\"", error) ||
        !rule_apart(args, NAMES("x", "y"), NAMES("gravity", "offset"), error) ||
        !window_check(args, error) ||
        (arg_has(args, "width") && !rule_apart(args, NAMES("height"), NAMES("aspect"), error)))
        return false;
    if (!rule_first_given(args, NAMES("x", "y")))
        return rule_default(args, "gravity", "\"center\"", error) &&
               geometry_check_offset(args, error);
    return rule_default(args, "x", "0", error) && rule_default(args, "y", "0", error);
}

/* In pixels. With the origin at a pixel's centre, a whole number names that pixel. */
static warp_point corner_of(const json_t *args, const op_space *space)
{
    if (!arg_has(args, "x"))
        return (warp_point){0, 0};
    warp_point corner = {value_length(json_object_get(args, "x"), space->width),
                         value_length(json_object_get(args, "y"), space->height)};
    corner = warp_matrix_apply(&space->to_pixels, corner);
    double half = arg_is(args, "origin", "pixel") ? 0.5 : 0;
    return (warp_point){corner.x - half, corner.y - half};
}

/* In pixels. What is not given is as much as there is `room` for. */
static warp_point size_of(const json_t *args, const op_space *space, warp_point room)
{
    const json_t *width = json_object_get(args, "width"), *height = json_object_get(args, "height");
    warp_point size = {width ? value_length(width, space->width) / space->pixel_size.x : room.x,
                       height ? value_length(height, space->height) / space->pixel_size.y : room.y};
    if (arg_has(args, "aspect")) {
        double aspect = arg_number(args, "aspect") * space->pixel_size.y / space->pixel_size.x;
        if (width || (!height && size.x < size.y * aspect))
            size.y = size.x / aspect;
        else
            size.x = size.y * aspect;
    }
    return size;
}

/* Rounds both ends of a span, so that one inside the picture stays inside, and spans that meet
 * still meet. One that would vanish becomes the pixel that holds its middle. */
static void round_ends(double *start, double *length)
{
    /* A half rounds up, even if a percentage has left it a hair short. */
    const double half = 0.5 + 1e-7;
    double first = floor(*start + half), end = floor(*start + *length + half);
    *start = end > first ? first : floor(*start + *length / 2);
    *length = fmax(end - first, 1);
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    op_space space = op_space_of(call);
    warp_point corner = corner_of(call->args, &space);
    warp_point room = {call->input.width - corner.x, call->input.height - corner.y};
    warp_point size = size_of(call->args, &space, room);
    round_ends(&corner.x, &size.x);
    round_ends(&corner.y, &size.y);
    bool is_outside = room.x <= 0 || room.y <= 0 || corner.x >= call->input.width ||
                      corner.y >= call->input.height || corner.x + size.x <= 0 ||
                      corner.y + size.y <= 0;
    if (is_outside && arg_bool(call->args, "clip"))
        return geometry_from_stage(result, geometry_stage(call), call, error);
    if (is_outside)
        return api_fail(error, 422, "crop_outside",
                        "the crop of %.10g x %.10g at (%.10g, %.10g) lies wholly outside the "
                        "picture, which is %d x %d",
                        size.x, size.y, corner.x, corner.y, call->input.width, call->input.height);
    if (arg_bool(call->args, "clip")) {
        warp_point end = {fmin(corner.x + size.x, call->input.width),
                          fmin(corner.y + size.y, call->input.height)};
        corner = (warp_point){fmax(corner.x, 0), fmax(corner.y, 0)};
        size = (warp_point){end.x - corner.x, end.y - corner.y};
    }
    warp_stage window = geometry_stage(call);
    if (!geometry_window(&window, corner.x, corner.y, size.x, size.y, error))
        return false;
    bool by_gravity = arg_has(call->args, "gravity");
    result->stages[result->stage_count++] = by_gravity ? geometry_stage(call) : window;
    return (!by_gravity || geometry_cut(result, size, 1, call, error)) &&
           geometry_from_stages(result, call, error);
}

const op_def crop_op = {
    .name = "crop",
    .summary = "Cuts out a rectangle. Place it with `x` and `y`, or with `gravity`; by default it "
               "is centred. Its edges are rounded to whole pixels. Any part outside the picture "
               "shows `background`, unless you choose another `edge`.",
    .args = ARG_FIELDS(
        {"x", ARG_LENGTH_X, .help = "The left side."}, {"y", ARG_LENGTH_Y, .help = "The top."},
        {"width", ARG_LENGTH_X, "The width to keep. By default it reaches the edge of the picture.",
         .above_min = true},
        {"height", ARG_LENGTH_Y,
         "The height to keep. By default it reaches the edge of the picture.", .above_min = true},
        {"aspect", ARG_RATIO,
         "Width divided by height. With `width` or `height`, it sets the other. With neither, the "
         "crop is the largest rectangle of this shape.",
         .above_min = true},
        GRAVITY_ARG(NULL), HEAD_SHARE_ARG, OFFSET_ARG,
        {"clip", ARG_BOOL,
         .help = "`true` leaves out any part that is outside the picture. If that is all of it, "
                 "nothing is cut."}),
    .common_args = geometry_args,
    .example = "{\"x\": \"35%\", \"y\": \"15%\", \"width\": \"60%\", \"height\": \"70%\"}",
    .check = check,
    .geometry = geometry,
    .choose_window = window_choose,
};
