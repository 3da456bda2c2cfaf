/* What each kind of job provides. */
#ifndef API_JOB_KINDS_METHODS_H
#define API_JOB_KINDS_METHODS_H

#include "api/job/context.h"

typedef struct job_methods {
    size_t state_size; /* the state starts zeroed */
    /* Reads headers, and bounds the memory that `run` takes. */
    bool (*plan)(void *state, double *peak_bytes, job_context *context, api_error *error);
    bool (*run)(job_result *result, void *state, job_context *context, api_error *error);
    /* Optional. Also called after a failed `plan`. */
    void (*free)(void *state);
} job_methods;

extern const job_methods transform_job, info_job, compare_job, points_job, preload_job, detect_job,
    calibrate_job;

/* Makes `value` the body, and releases it. NULL stands for a lack of memory. */
bool answer_json(job_result *result, json_t *value, api_error *error);

#endif
