/* Consecutive tone curves, applied as one look-up. */
#ifndef API_JOB_CURVES_H
#define API_JOB_CURVES_H

#include "api/job/pipeline.h"

bool curves_run(picture *pic, const pipeline *line, const step *curves, api_error *error);

#endif
