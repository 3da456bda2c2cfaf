/* What the operations that find their own geometry share. Each one's finding holds an ordinary
 * operation in `op`, which is what it then applies. */
#ifndef API_OPS_DETECT_DETECTED_H
#define API_OPS_DETECT_DETECTED_H

#include "api/ops/geometry/common.h"

#define REQUIRED_ARG                                                                               \
    {                                                                                              \
        "required", ARG_BOOL,                                                                      \
            "Fail with a 422 if nothing is found. Otherwise the picture is left unchanged, with "  \
            "the warning `not_found`.",                                                            \
            .preset = "false"                                                                      \
    }

#define MAX_ANGLE_ARG                                                                              \
    {                                                                                              \
        "max_angle", ARG_NUMBER,                                                                   \
            "The largest tilt to look for, in degrees, clockwise or anticlockwise.",               \
            .preset = "20", .max = 45, .above_min = true                                           \
    }

/* In the order of warp_model. */
#define MATRIX_MODEL_WORDS "translation", "rigid", "similarity", "affine", "perspective"
#define MATCH_MODEL_ARG                                                                            \
    {                                                                                              \
        "model", ARG_CHOICE,                                                                       \
            "How the picture may be moved. `translation` only shifts it. `rigid` also turns it, "  \
            "`similarity` also scales it, and `affine` also stretches and slants it. "             \
            "`perspective` also changes the viewpoint.",                                           \
            .preset = "\"perspective\"", .choices = ARG_CHOICES(MATRIX_MODEL_WORDS)                \
    }

extern const arg_def detected_args[];
extern const op_def deskew_op, page_op, register_op;
extern const op_detector skew_detector, page_detector, match_detector;

/* Asks for the detector, and guesses that the result is the input scaled to width × height. */
void detected_guess(op_geometry *geometry, const op_detector *detector, int width, int height,
                    const op_call *call);

/* Applies the finding's `op`, with the call's own arguments for sampling. */
bool detected_apply(op_geometry *geometry, const op_call *call, api_error *error);

/* For a finding of nothing: warns, or with `required` fails. `what` is a phrase such as "no page".
 */
bool detected_nothing(const op_call *call, const char *what, api_error *error);

#endif
