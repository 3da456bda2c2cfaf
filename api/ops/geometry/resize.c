#include <math.h>

#include "api/ops/geometry/geometry_ops.h"
#include "api/ops/geometry/gravity.h"
#include "api/ops/geometry/window.h"
#include "api/ops/rules.h"

/* In whole pixels of the result. */
typedef struct layout {
    warp_point scaled;        /* the whole picture */
    warp_point window;        /* what is kept of that */
    warp_point frame;         /* that, extended */
    warp_point before, after; /* the padding: left and top, and right and bottom */
    double dpr;               /* what the picture allows of the one that was asked for */
} layout;

static bool check(json_t *args, api_error *error)
{
    if (!rule_any(args,
                  NAMES("width", "height", "min_width", "min_height", "max_side", "zoom", "dpr",
                        "padding"),
                  "resize needs \"width\", \"height\" or both", error) ||
        !geometry_check_offset(args, error) || !window_check(args, error))
        return false;
    bool has_margins = rule_first_given(args, NAMES("extend", "padding"));
    if (!has_margins)
        json_object_del(args, "margins_after");
    const char *obstacle = arg_choice(args, "gravity", NAMES("attention", "entropy")) >= 0
                               ? "gravity"
                           : arg_has(args, "head_share")              ? "head_share"
                           : arg_is(args, "interpolation", "fourier") ? "interpolation"
                           : arg_is(args, "mapping", "forward")       ? "mapping"
                                                                      : NULL;
    if (!obstacle || !has_margins)
        return true;
    api_fail(error, 422, "conflicting_arguments",
             "extend and padding cannot go with this %s; give them in a second resize", obstacle);
    return api_error_under(error, obstacle);
}

/* In whole pixels; 0 if it is not given. */
static double side_of(const json_t *args, const char *name, double whole, double pixel_size)
{
    const json_t *length = json_object_get(args, name);
    return length ? fmax(round(value_length(length, whole) / pixel_size), 1) : 0;
}

/* A side that is not 0 stays so. */
static warp_point times(warp_point size, double x, double y)
{
    return (warp_point){size.x ? fmax(round(size.x * x), 1) : 0,
                        size.y ? fmax(round(size.y * y), 1) : 0};
}

static warp_point divided(warp_point pair, double by)
{
    return (warp_point){pair.x / by, pair.y / by};
}

static bool extends_to_box(const json_t *args)
{
    return arg_is(args, "extend", "box") || arg_is(args, "fit", "contain");
}

/* What `fit` alone divides the sides by. */
static warp_point shrink_to_fit(const json_t *args, warp_point size, warp_point box)
{
    warp_point shrink = {box.x ? size.x / box.x : 1, box.y ? size.y / box.y : 1};
    if (arg_is(args, "fit", "force") || (box.x && box.y && arg_is(args, "fit", "fill")))
        return shrink;
    bool covers = arg_choice(args, "fit", NAMES("cover", "cover-down", "outside")) >= 0 ||
                  (arg_is(args, "fit", "auto") && (size.x < size.y) == (box.x < box.y));
    double both = !box.x   ? shrink.y
                  : !box.y ? shrink.x
                           : (covers ? fmin : fmax)(shrink.x, shrink.y);
    return (warp_point){both, both};
}

/* Raises the shrink, and then lowers the pixel ratio, until neither enlarges. */
static void keep_from_enlarging(warp_point *shrink, double *dpr, const json_t *args)
{
    double least = fmin(fmin(shrink->x, shrink->y), 1);
    *shrink = arg_is(args, "fit", "fill") ? (warp_point){fmax(shrink->x, 1), fmax(shrink->y, 1)}
                                          : divided(*shrink, least);
    /* A ratio below 1 need not shrink a picture that is too small already. In an extended box it
     * does, so that the picture fills the same share of it at every ratio. */
    if (!extends_to_box(args))
        *dpr /= least;
    *dpr = fmin(*dpr, fmin(shrink->x, shrink->y));
}

/* Lowers the shrink of one side, and the other's with it, until that side is long enough. */
static void keep_at_least(double *shrink, double *other, double side, double least)
{
    if (!least || side / least >= *shrink)
        return;
    *other /= *shrink / (side / least);
    *shrink = side / least;
}

/* The rectangle of the box's aspect ratio that lies just inside `size`, or just around it. */
static warp_point shaped_like(warp_point box, warp_point size, bool is_inside)
{
    double across = box.x / size.x, down = box.y / size.y;
    if (across == down || !box.x || !box.y)
        return size;
    return (across > down) == is_inside ? times((warp_point){size.x, size.x}, 1, box.y / box.x)
                                        : times((warp_point){size.y, size.y}, box.x / box.y, 1);
}

static layout lay_out(const json_t *args, warp_point scaled, warp_point box, double dpr)
{
    warp_point zoom = geometry_pair(args, "zoom", 1);
    box = times(box, zoom.x * dpr, zoom.y * dpr);
    warp_point window = scaled;
    if (!arg_is(args, "fit", "outside")) {
        bool keeps_aspect = arg_is(args, "fit", "cover-down") && !arg_bool(args, "enlarge") &&
                            box.x && box.y && (box.x > scaled.x || box.y > scaled.y);
        warp_point most = keeps_aspect ? shaped_like(box, scaled, true) : box;
        window = (warp_point){most.x ? fmin(most.x, scaled.x) : scaled.x,
                              most.y ? fmin(most.y, scaled.y) : scaled.y};
    }
    warp_point least = {0};
    if (arg_is(args, "extend", "box") || (extends_to_box(args) && box.x && box.y))
        least = box;
    else if (arg_is(args, "extend", "aspect"))
        least = shaped_like(box, window, false);
    double pad[4] = {0};
    geometry_numbers(pad, json_object_get(args, "padding"));
    return (layout){scaled,
                    window,
                    {fmax(window.x, least.x), fmax(window.y, least.y)},
                    {rint(pad[3] * dpr), rint(pad[0] * dpr)},
                    {rint(pad[1] * dpr), rint(pad[2] * dpr)},
                    dpr};
}

static warp_point padded_size(const layout *plan)
{
    return (warp_point){plan->before.x + plan->frame.x + plan->after.x,
                        plan->before.y + plan->frame.y + plan->after.y};
}

static layout layout_of(const op_call *call)
{
    const json_t *args = call->args;
    op_space space = op_space_of(call);
    warp_point box = {side_of(args, "width", space.width, space.pixel_size.x),
                      side_of(args, "height", space.height, space.pixel_size.y)};
    warp_point size = {call->input.width, call->input.height};
    if (call->pixel_aspect > 1)
        size.y *= call->pixel_aspect;
    else if (call->pixel_aspect > 0)
        size.x /= call->pixel_aspect;
    if (arg_bool(args, "clamp"))
        box = (warp_point){fmin(box.x, call->input.width), fmin(box.y, call->input.height)};
    if (arg_bool(args, "adaptive") && box.x && box.y && (size.x - size.y) * (box.x - box.y) < 0)
        box = (warp_point){box.y, box.x};

    warp_point shrink = shrink_to_fit(args, size, box), zoom = geometry_pair(args, "zoom", 1);
    shrink = (warp_point){shrink.x / zoom.x, shrink.y / zoom.y};
    double dpr = arg_has(args, "dpr") ? arg_number(args, "dpr") : 1;
    if (!arg_bool(args, "enlarge"))
        keep_from_enlarging(&shrink, &dpr, args);
    keep_at_least(&shrink.x, &shrink.y, size.x, arg_number(args, "min_width"));
    keep_at_least(&shrink.y, &shrink.x, size.y, arg_number(args, "min_height"));
    shrink = divided(shrink, dpr);
    /* A half rounds up, even if a division has left it a hair short. With `dpr` it falls as it does
     * in imgproxy, whose sizes must be matched: the order of all these divisions matters to that.
     */
    double hair = arg_has(args, "dpr") ? 1 : 1 + 1e-14;
    warp_point scale = {hair / shrink.x, hair / shrink.y};

    layout plan = lay_out(args, times(size, scale.x, scale.y), box, dpr);
    warp_point whole = padded_size(&plan);
    double less = arg_number(args, "max_side") / fmax(whole.x, whole.y);
    if (less == 0 || less >= 1)
        return plan;
    return lay_out(args, times(size, scale.x * less, scale.y * less), box, dpr * less);
}

/* Adds a stage that leaves the picture so far as it is, for the caller to frame. */
static warp_stage *add_placing(op_geometry *result, const op_call *call)
{
    warp_stage *stage = &result->stages[result->stage_count++];
    *stage = geometry_stage(call);
    stage->width = result->stages[0].width;
    stage->height = result->stages[0].height;
    return stage;
}

static bool cut(op_geometry *result, const layout *plan, const op_call *call, api_error *error)
{
    if (plan->window.x == plan->scaled.x && plan->window.y == plan->scaled.y &&
        !arg_has(call->args, "head_share"))
        return true;
    /* A spectrum is resized whole, so the window needs a stage of its own. */
    if (arg_is(call->args, "interpolation", "fourier"))
        add_placing(result, call);
    return geometry_cut(result, plan->window, plan->dpr, call, error);
}

static bool extend(op_geometry *result, const layout *plan, const op_call *call, api_error *error)
{
    warp_point whole = padded_size(plan);
    if (whole.x == plan->window.x && whole.y == plan->window.y)
        return true;
    if (result->stage_count == OP_MAX_STAGES || result->window_width)
        return api_fail(error, 422, "conflicting_arguments",
                        "this resize cannot both crop and extend; use two");
    const json_t *gravity = json_object_get(call->args, "gravity");
    const json_t *position = json_object_get(call->args, "position");
    if (!position && json_is_string(gravity) && arg_is(call->args, "fit", "contain"))
        position = gravity;
    warp_point at = geometry_place(position, json_object_get(call->args, "position_offset"),
                                   plan->dpr, plan->window, plan->frame);
    return geometry_window(add_placing(result, call), -at.x - plan->before.x,
                           -at.y - plan->before.y, whole.x, whole.y, error);
}

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    layout plan = layout_of(call);
    warp_stage *stage = &result->stages[result->stage_count++];
    *stage = geometry_stage(call);
    stage->backward =
        warp_matrix_scaling(call->input.width / plan.scaled.x, call->input.height / plan.scaled.y);
    stage->fills_output = true;
    return geometry_window(stage, 0, 0, plan.scaled.x, plan.scaled.y, error) &&
           cut(result, &plan, call, error) && extend(result, &plan, call, error) &&
           geometry_from_stages(result, call, error);
}

#define PIXELS .min = 1, .max = ARG_MAX_LENGTH

const op_def resize_op = {
    .name = "resize",
    .summary = "Scales the picture to a width, a height or a box.",
    .args = ARG_FIELDS(
        {"width", ARG_LENGTH_X, "The new width. By default it follows from the aspect ratio.",
         .above_min = true},
        {"height", ARG_LENGTH_Y, "The new height. By default it follows from the aspect ratio.",
         .above_min = true},
        {"fit", ARG_CHOICE,
         "How to fit a box of `width` by `height`. `inside` gives the largest picture that fits in "
         "it, and `contain` pads that to the box. `outside` gives the smallest picture that covers "
         "it, and `cover` crops that to the box. `fill` stretches the picture. `gravity` says "
         "where `contain` puts the picture, and what `cover` keeps. `auto` is `cover` if box and "
         "picture have the same orientation, and else `inside`. Where they may not enlarge, "
         "`cover-down` and `force` are `cover` and `fill` in the box's shape.",
         .preset = "\"inside\"",
         .choices = ARG_CHOICES("inside", "cover", "contain", "fill", "outside", "auto",
                                "cover-down", "force")},
        {"enlarge", ARG_BOOL, "`false` never makes the picture larger.", .preset = "true"},
        {"clamp", ARG_BOOL, .help = "First lowers `width` and `height` to the picture's own."},
        {"adaptive", ARG_BOOL,
         .help = "Swaps `width` and `height` if that gives the box the picture's orientation."},
        GRAVITY_ARG("\"center\""), HEAD_SHARE_ARG, OFFSET_ARG,
        {"zoom", ARG_PAIR, "Multiplies the size.", .min = 1e-6, .max = 1e6},
        {"dpr", ARG_NUMBER,
         "The pixel ratio. It multiplies the size, offsets and padding, as far as `enlarge` "
         "allows.",
         .min = 1e-6, .max = 1e6},
        {"min_width", ARG_INTEGER, "The least width before cropping, despite `enlarge`.", PIXELS},
        {"min_height", ARG_INTEGER, "The same for the height.", PIXELS},
        {"max_side", ARG_INTEGER, "Scales down a result with a longer side.", PIXELS},
        {"extend", ARG_CHOICE,
         "Adds margins up to the size of the `box`, or to its `aspect` ratio.",
         .choices = ARG_CHOICES("box", "aspect")},
        {"position", ARG_EITHER, "Where `extend` puts the picture. By default in the centre.",
         .fields =
             ARG_FIELDS({.type = ARG_CHOICE, .choices = gravity_compass}, {.type = ARG_POINT})},
        {"position_offset", ARG_POINT, .help = "As `offset`, for `position`."},
        {"padding", ARG_LIST, "More margins: top, right, bottom and left.", .min = 4, .max = 4,
         .item = ARG_ITEM(.type = ARG_INTEGER, .max = ARG_MAX_LENGTH)},
        {"margins_after", ARG_INTEGER,
         "Puts off `extend` and `padding` for this many operations, or until a geometric one.",
         .min = 1, .max = 1000},
        INTERPOLATION_ARG(INTERPOLATION_WORDS, "fourier")),
    .common_args = geometry_args,
    .example = "{\"width\": 200, \"height\": 200, \"fit\": \"cover\"}",
    .check = check,
    .geometry = geometry,
    .choose_window = window_choose,
};
