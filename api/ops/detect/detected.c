#include "api/ops/detect/detected.h"

const arg_def detected_args[] = {SAMPLING_ARGS, {0}};

void detected_guess(op_geometry *geometry, const op_detector *detector, int width, int height,
                    const op_call *call)
{
    geometry->detector = detector;
    geometry->stages[geometry->stage_count++] =
        warp_stage_resize(call->input.width, call->input.height, width, height);
}

bool detected_apply(op_geometry *geometry, const op_call *call, api_error *error)
{
    json_t *found = json_object_get(call->finding, "op"), *args = json_copy(found);
    json_t *canvas = json_object_get(found, "canvas");
    bool ok = json_object_update(args, (json_t *)call->args) == 0;
    /* `same` means the frame that the found operation sets. */
    if (ok && canvas && arg_is(call->args, "canvas", "same"))
        ok = json_object_set(args, "canvas", canvas) == 0;
    op_call ordinary = *call;
    ordinary.args = args;
    ok = ok ? op_find(arg_text(found, "op"))->geometry(geometry, &ordinary, error)
            : api_fail_memory(error);
    json_decref(args);
    return ok;
}

bool detected_nothing(const op_call *call, const char *what, api_error *error)
{
    if (arg_bool(call->args, "required"))
        return api_fail(error, 422, "not_found",
                        "%s found %s; without \"required\" it leaves the picture as it is",
                        arg_text(call->args, "op"), what);
    *call->warnings |= WARNING_BIT(WARNING_NOT_FOUND);
    return true;
}
