#include "api/detect/skew/skew.h"
#include "api/ops/detect/detected.h"

static size_t scratch_bytes(const op_call *call)
{
    return skew_scratch_bytes(skew_shape(call->input.width, call->input.height));
}

/* A scan keeps its size, and its corners become paper unless it has transparency of its own. */
static json_t *levelling_op(double angle, const op_call *call)
{
    json_t *white =
        warp_has_alpha(call->input.channels) ? NULL : json_pack("[iiii]", 255, 255, 255, 255);
    return json_pack("{s:s, s:o, s:s, s:o*}", "op", "rotate", "angle", op_rounded(-angle, 3),
                     "canvas", "same", "background", white);
}

static json_t *find(const op_preview *preview, const op_call *call, api_error *error)
{
    skew_finding skew;
    if (!skew_detect(&skew, &preview->image, arg_number(call->args, "max_angle"), call->exec,
                     error))
        return NULL;
    json_t *rest = skew.found ? json_pack("{s:o, s:o}", "angle", op_rounded(skew.angle, 3), "op",
                                          levelling_op(skew.angle, call))
                              : json_object();
    return op_finding(skew.found, skew.confidence, rest, error);
}

const op_detector skew_detector = {skew_shape, scratch_bytes, find};

static bool geometry(op_geometry *result, const op_call *call, api_error *error)
{
    if (!call->finding) {
        detected_guess(result, &skew_detector, call->input.width, call->input.height, call);
        return true;
    }
    return arg_bool(call->finding, "found")
               ? detected_apply(result, call, error)
               : detected_nothing(call, "no lines of text within max_angle", error);
}

const op_def deskew_op = {
    .name = "deskew",
    .summary =
        "Turns a crooked scan so that its lines of text are level. The size stays the same. The "
        "empty corners are white, unless you set `background` or the scan has transparency.",
    .args = ARG_FIELDS(MAX_ANGLE_ARG, REQUIRED_ARG),
    .common_args = detected_args,
    .example = "{}",
    .geometry = geometry,
};
