#include "api/ops/geometry/window.h"

#include <math.h>

#include "api/ops/geometry/gravity.h"
#include "api/ops/geometry/subject.h"

const arg_def window_gravity_forms[] = {
    {.type = ARG_CHOICE, .choices = ARG_CHOICES(GRAVITY_WORDS)},
    {.type = ARG_POINT},
    {0},
};

/* The start of a window that is as near `start` as its frame allows. */
static int start_within(double start, int size, int frame)
{
    int spare = frame - size;
    return spare < 0 ? spare / 2 : (int)fmin(fmax(round(start), 0), spare);
}

bool window_by_gravity(op_geometry *geometry, int width, int height, const op_call *call,
                       api_error *error)
{
    warp_stage *stage = &geometry->stages[geometry->stage_count - 1];
    bool cuts = width < stage->width || height < stage->height;
    bool by_subject = cuts && arg_choice(call->args, "gravity", ARG_CHOICES("auto", "face")) >= 0;
    if (by_subject && !call->finding) {
        geometry->detector = &subject_detector;
        geometry->size_is_final = true;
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
    warp_point scale = {(double)stage->width / call->input.width,
                        (double)stage->height / call->input.height};
    if (by_subject && call->finding) {
        warp_rect kept = subject_window(call, (warp_point){width / scale.x, height / scale.y});
        box.x = start_within(kept.left * scale.x, width, stage->width);
        box.y = start_within(kept.top * scale.y, height, stage->height);
    } else if (json_is_array(gravity)) {
        op_space space = op_space_of(call);
        warp_point focus = warp_matrix_apply(&space.to_pixels, op_space_point(&space, gravity));
        box.x = start_within(focus.x * stage->width / call->input.width - width / 2.0, width,
                             stage->width);
        box.y = start_within(focus.y * stage->height / call->input.height - height / 2.0, height,
                             stage->height);
    }
    return geometry_window(stage, box.x, box.y, width, height, error);
}
