/* Consecutive tone curves, applied as one look-up. */
#ifndef API_JOB_CURVES_H
#define API_JOB_CURVES_H

#include "api/job/pipeline.h"

/* A bound on the tables, and on the histograms that a curve may take. */
#define CURVES_SCRATCH_BYTES (4 << 20)

bool curves_run(picture *pic, const pipeline *line, const step *curves, api_error *error);

#endif
