#include "api/ops/geometry/window.h"

#include <math.h>

#include "api/ops/geometry/face_gravity.h"
#include "api/ops/geometry/gravity.h"

const arg_def window_gravity_forms[] = {
    {.type = ARG_CHOICE,
     .choices = ARG_CHOICES(GRAVITY_COMPASS_WORDS, "face", "attention", "entropy")},
    {.type = ARG_POINT},
    {0},
};

/* The start of a window that is as nearly centred on `focus` as its frame allows. */
static int start_around(double focus, int size, int frame)
{
    int spare = frame - size;
    return spare < 0 ? spare / 2 : (int)fmin(fmax(round(focus - size / 2.0), 0), spare);
}

bool window_by_gravity(op_geometry *geometry, int width, int height, const op_call *call,
                       api_error *error)
{
    warp_stage *stage = &geometry->stages[geometry->stage_count - 1];
    bool cuts = width < stage->width || height < stage->height;
    bool by_face = cuts && arg_is(call->args, "gravity", "face");
    bool has_faces = by_face && arg_bool(call->finding, "found");
    if (by_face && !call->finding) {
        geometry->detector = &faces_detector;
        geometry->size_is_final = true;
    } else if (cuts && !has_faces &&
               arg_choice(call->args, "gravity", ARG_CHOICES("face", "attention", "entropy")) >=
                   0) {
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
    if (has_faces || json_is_array(gravity)) {
        op_space space = op_space_of(call);
        warp_point in_input = {(double)width * call->input.width / stage->width,
                               (double)height * call->input.height / stage->height};
        warp_point focus =
            has_faces ? face_gravity_focus(call, in_input)
                      : warp_matrix_apply(&space.to_pixels, op_space_point(&space, gravity));
        box.x = start_around(focus.x * stage->width / call->input.width, width, stage->width);
        box.y = start_around(focus.y * stage->height / call->input.height, height, stage->height);
    }
    return geometry_window(stage, box.x, box.y, width, height, error);
}
