#include "api/ops/geometry/window.h"

#include <math.h>

#include "api/ops/geometry/gravity.h"
#include "api/ops/geometry/subject.h"

const arg_def window_gravity_forms[] = {
    {.type = ARG_CHOICE, .choices = ARG_CHOICES(GRAVITY_WORDS)},
    {.type = ARG_POINT},
    {0},
};

static bool looks_for_subject(const json_t *args)
{
    return arg_choice(args, "gravity", ARG_CHOICES("auto", "face")) >= 0;
}

bool window_check(const json_t *args, api_error *error)
{
    const char *fault = !looks_for_subject(args)         ? "needs the gravity face or auto"
                        : arg_is(args, "fit", "contain") ? "cannot go with the fit contain"
                        : arg_is(args, "interpolation", "fourier")
                            ? "cannot go with the interpolation fourier"
                            : NULL;
    if (!fault || !arg_has(args, "head_share"))
        return true;
    api_fail(error, 422, "conflicting_arguments", "head_share %s", fault);
    return api_error_under(error, "head_share");
}

/* The start of a window that is as near `start` as its frame allows. */
static double start_within(double start, double size, double frame)
{
    double spare = frame - size;
    return spare < 0 ? trunc(spare / 2) : fmin(fmax(round(start), 0), spare);
}

static bool window_by_subject(warp_stage *stage, warp_point size, const op_call *call,
                              api_error *error)
{
    warp_point input = {call->input.width, call->input.height},
               frame = {stage->width, stage->height};
    warp_point widest = {size.x * input.x / frame.x, size.y * input.y / frame.y};
    warp_rect kept = subject_window(call, widest);
    double zoom = widest.x / (kept.right - kept.left);
    if (zoom > 1 + 1e-9) {
        /* What may not be enlarged, as in any `crop`, shows the same part in fewer pixels. */
        double most =
            arg_bool(call->args, "enlarge") ? zoom : fmin(input.x / frame.x, input.y / frame.y);
        double gain = fmin(zoom, fmax(most, 1));
        size = (warp_point){fmax(round(size.x * gain / zoom), 1),
                            fmax(round(size.y * gain / zoom), 1)};
        frame = (warp_point){round(frame.x * gain), round(frame.y * gain)};
        stage->backward = warp_matrix_scaling(input.x / frame.x, input.y / frame.y);
    }
    return geometry_window(stage, start_within(kept.left * frame.x / input.x, size.x, frame.x),
                           start_within(kept.top * frame.y / input.y, size.y, frame.y), size.x,
                           size.y, error);
}

bool window_by_gravity(op_geometry *geometry, int width, int height, const op_call *call,
                       api_error *error)
{
    warp_stage *stage = &geometry->stages[geometry->stage_count - 1];
    bool cuts = width < stage->width || height < stage->height,
         zooms = arg_has(call->args, "head_share");
    if ((cuts || zooms) && looks_for_subject(call->args)) {
        if (call->finding)
            return window_by_subject(stage, (warp_point){width, height}, call, error);
        geometry->detector = &subject_detector;
        geometry->size_is_final = !zooms;
    } else if (cuts &&
               arg_choice(call->args, "gravity", ARG_CHOICES("attention", "entropy")) >= 0) {
        geometry->window_width = width;
        geometry->window_height = height;
        /* A side that is longer than the picture's is filled out evenly first. */
        warp_box all = gravity_place("center", (int)fmax(width, stage->width),
                                     (int)fmax(height, stage->height), stage->width, stage->height);
        return geometry_window(stage, all.x, all.y, all.width, all.height, error);
    }
    const json_t *gravity = json_object_get(call->args, "gravity");
    warp_box box =
        gravity_place(json_string_value(gravity), width, height, stage->width, stage->height);
    if (json_is_array(gravity)) {
        op_space space = op_space_of(call);
        warp_point focus = warp_matrix_apply(&space.to_pixels, op_space_point(&space, gravity));
        focus = (warp_point){focus.x * stage->width / call->input.width,
                             focus.y * stage->height / call->input.height};
        box.x = (int)start_within(focus.x - width / 2.0, width, stage->width);
        box.y = (int)start_within(focus.y - height / 2.0, height, stage->height);
    }
    return geometry_window(stage, box.x, box.y, width, height, error);
}
