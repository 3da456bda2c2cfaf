/* What the pipelines of one job share: the request with its limits, and what is reported back. */
#ifndef API_JOB_CONTEXT_H
#define API_JOB_CONTEXT_H

#include "api/job/request.h"
#include "api/ops/op.h"

typedef struct job_context job_context;

struct job_context {
    job_request request; /* its `spec` is never NULL */
    /* Loading a part runs a pipeline, so pipelines reach parts through these two. The second adds
     * to `bytes` a bound on loading every part that an operation's arguments name. */
    op_loader loader;
    bool (*estimate_parts)(double *bytes, job_context *context, const op_call *call,
                           api_error *error);

    struct cached_geometry *geometries;
    double fitting_bytes; /* the most that working out one of those takes */

    double seconds; /* as job_seconds gives them */
    double decode_ms, encode_ms;
    warning_set warnings;
};

/* NULL if the request has no part of that name. */
const api_part *context_find_part(const job_context *context, const char *name);

/* Holds `frames` pictures of that size to max_pixels. `what` names them in the error. */
bool context_check_pixels(const job_context *context, const char *what, warp_shape shape,
                          int frames, api_error *error);

/* Holds a file to max_result_pixels, given the pixels in all its frames or pages. */
bool context_check_result(const job_context *context, double pixels, api_error *error);

/* Fails once the job has been cancelled. */
bool context_check_deadline(const job_context *context, api_error *error);

/* Asks for what `needed` is above `planned`. Estimates of memory are doubles, which cannot wrap. */
bool context_reserve(const job_context *context, double needed, double planned, api_error *error);
size_t estimate_to_size(double bytes);

/* An operation's geometry is worked out once: variants and unknowns plan the same operations again,
 * and fitting a spline or detecting is slow. As def->geometry, but the map belongs to the context
 * until geometry_cache_clear. A call with a finding replaces the guess that was made without one.
 */
bool geometry_cache_get(op_geometry *geometry, job_context *context, const op_def *def,
                        const op_call *call, api_error *error);

void geometry_cache_clear(job_context *context);

/* A monotonic clock. */
double clock_ms(void);

#endif
