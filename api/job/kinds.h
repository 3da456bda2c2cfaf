/* What the kinds of job have in common. */
#ifndef API_JOB_KINDS_H
#define API_JOB_KINDS_H

#include "api/job/outputs.h"

struct job {
    op_assets assets;
    json_t *default_spec; /* stands in if the request has none */
    input image, reference;
    output_set outputs; /* for JOB_TRANSFORM and JOB_INFO */
    pipeline compared[2];
    unsigned included; /* for JOB_INFO */
    double peak_bytes;
};

/* Each `plan` sets peak_bytes. */
bool transform_plan(job *work, api_error *error);
bool transform_run(job_result *result, job *work, api_error *error);

bool info_plan(job *work, api_error *error);
bool info_run(job_result *result, job *work, api_error *error);

bool compare_plan(job *work, api_error *error);
bool compare_run(job_result *result, job *work, api_error *error);

bool preload_plan(job *work, api_error *error);
bool preload_run(job_result *result, job *work, api_error *error);

/* Makes `value` the body, and releases it. NULL stands for a lack of memory. */
bool answer_json(job_result *result, json_t *value, api_error *error);

#endif
