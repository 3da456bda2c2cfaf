/* Turns operations into a pipeline's steps, without touching a pixel. */
#ifndef API_JOB_PLAN_PLANNER_H
#define API_JOB_PLAN_PLANNER_H

#include "api/job/plan/pipeline.h"

/* Free the pipeline after a failure too. */
bool pipeline_plan(pipeline *pipe, const pipeline_params *params, api_error *error);

/* Replaces all but the first `kept` steps, which have made the picture that `start` describes. */
bool pipeline_plan_rest(pipeline *pipe, int kept, const pipeline_start *start, api_error *error);

#endif
