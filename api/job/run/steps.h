/* Runs one step on frames that are in memory. */
#ifndef API_JOB_RUN_STEPS_H
#define API_JOB_RUN_STEPS_H

#include "api/job/plan/pipeline.h"

/* For any step but an unknown. After a failure the picture is only fit to be freed. */
bool step_run(picture *pic, const pipeline *pipe, const step *current, api_error *error);

/* The one curve that a STEP_CURVES comes to. `pic` may be NULL if all its operations have fixed
 * curves. Free the curve after a failure too. */
bool step_make_curve(op_curve *curve, const picture *pic, const pipeline *pipe, const step *curves,
                     api_error *error);

/* Puts the colour under transparent pixels, and drops the alpha. */
bool picture_flatten(picture *pic, warp_color color, const warp_exec *exec, api_error *error);

#endif
