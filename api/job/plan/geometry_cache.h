/* The geometry of each operation of a job, worked out once. Variants and trims plan the same
 * operations again, and fitting a spline, decoding a displacement map or detecting is slow. */
#ifndef API_JOB_PLAN_GEOMETRY_CACHE_H
#define API_JOB_PLAN_GEOMETRY_CACHE_H

#include "api/job/context.h"

/* As def->geometry, but the map belongs to the context until geometry_cache_clear. A call with a
 * finding replaces the guess that was made without one. */
bool geometry_cache_get(op_geometry *geometry, job_context *context, const op_def *def,
                        const op_call *call, api_error *error);

void geometry_cache_clear(job_context *context);

#endif
