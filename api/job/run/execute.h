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

#endif
