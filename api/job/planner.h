/* Turns operations into a pipeline's steps, without touching a pixel. */
#ifndef API_JOB_PLANNER_H
#define API_JOB_PLANNER_H

#include "api/job/pipeline.h"

/* Free the pipeline after a failure too. */
bool pipeline_plan(pipeline *line, const pipeline_params *params, api_error *error);

#endif
