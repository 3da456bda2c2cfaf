/* Runs a planned pipeline: as far as the next unknown, which it resolves, and so on to the end. */
#ifndef API_JOB_RUN_EXECUTE_H
#define API_JOB_RUN_EXECUTE_H

#include "api/job/plan/pipeline.h"

/* Afterwards the pipeline has no unknown left: its steps are those that made the picture. Free the
 * picture after a failure too. */
bool pipeline_run(picture *pic, pipeline *pipe, api_error *error);

/* Runs a pipeline of one frame, and takes that frame: as it is or, with `preview_for`, in the form
 * that the detector wants. The caller frees the image. */
bool pipeline_run_still(op_preview *still, pipeline *pipe, api_error *error);

/* Runs any step but an unknown on frames in memory. After a failure the picture is only fit to be
 * freed. */
bool step_run(picture *pic, const pipeline *pipe, const step *current, api_error *error);

/* step_run for a STEP_COVER. */
bool cover_run(picture *map, const pipeline *pipe, const step *cover, api_error *error);

/* The one curve that a STEP_CURVES comes to. `pic` may be NULL if all its operations have fixed
 * curves. Free the curve after a failure too. */
bool step_make_curve(op_curve *curve, const picture *pic, const pipeline *pipe, const step *curves,
                     api_error *error);

/* Puts the colour under transparent pixels, and drops the alpha. */
bool picture_flatten(picture *pic, warp_color color, const warp_exec *exec, api_error *error);

#endif
