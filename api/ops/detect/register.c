#include "api/detect/match/match.h"
#include "api/ops/detect/detected.h"
#include "api/ops/geometry/matrix_arg.h"

static const json_t *reference_of(const op_call *call)
{
    return json_object_get(call->args, "reference");
}

static size_t scratch_bytes(const op_call *call)
{
    warp_shape reference;
    api_error reported_later;
    if (!op_part_shape(&reference, call, reference_of(call), NULL, &reported_later))
        return 0;
    return match_scratch_bytes(match_shape(call->input.width, call->input.height),
                               match_shape(reference.width, reference.height));
}

static json_t *describe(const match_finding *match, warp_model model, const op_preview *reference)
{
    if (!match->found)
        return json_pack("{s:s}", "reason", match->reason);
    bool is_affine = model != WARP_MODEL_PERSPECTIVE;
    return json_pack("{s:i, s:o, s:{s:s, s:o, s:{s:i, s:i, s:i, s:i}}}", "inliers", match->inliers,
                     "rms", op_rounded(match->rms, 3), "op", "op",
                     is_affine ? "affine" : "perspective", "matrix",
                     matrix_to_json(&match->matrix, is_affine ? 2 : 3), "canvas", "x", 0, "y", 0,
                     "width", reference->full_width, "height", reference->full_height);
}

static json_t *find(const op_preview *preview, const op_call *call, api_error *error)
{
    op_preview reference;
    if (!op_part_preview(&reference, call, reference_of(call), &match_detector, error))
        return NULL;
    warp_model model = (warp_model)arg_choice(call->args, "model", ARG_CHOICES(MATRIX_MODEL_WORDS));
    match_finding match;
    bool ok = match_detect(&match, &(match_picture){preview->image, op_preview_scale(preview)},
                           &(match_picture){reference.image, op_preview_scale(&reference)}, model,
                           call->exec, error);
    warp_image_free(&reference.image);
    return ok ? op_finding(match.found, match.confidence, describe(&match, model, &reference),
                           error)
              : NULL;
}

const op_detector match_detector = {match_shape, scratch_bytes, find};

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    if (arg_bool(call->finding, "found"))
        return detected_apply(result, call, error);
    if (call->finding)
        return api_fail(error, 422, "not_found", "the picture does not match the reference: %s",
                        arg_text(call->finding, "reason"));
    warp_shape reference = call->input;
    if (call->loader && !op_part_shape(&reference, call, reference_of(call), NULL, error))
        return api_error_under(error, "reference");
    detected_guess(result, &match_detector, reference.width, reference.height, call);
    return true;
}

const op_def register_op = {
    .name = "register",
    .summary = "Moves the picture so that it lines up with a reference picture of the same scene. "
               "The result has the size of the reference. If the two do not match, the request "
               "fails with a 422.",
    .args = ARG_FIELDS({"reference", ARG_PART, "The picture to line up with.", .required = true},
                       MATCH_MODEL_ARG),
    .common_args = detected_args,
    .example = "{\"reference\": \"@overlay\"}",
    .geometry = geometry,
};
