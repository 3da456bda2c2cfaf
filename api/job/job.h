/* One request's work: plan it from the headers, learn what it costs, then run it. A job is used by
 * one thread at a time. */
#ifndef API_JOB_JOB_H
#define API_JOB_JOB_H

#include "api/base/error.h"
#include "api/job/request.h"

/* Part of every cache key. Raise it whenever a request's result changes. */
#define JOB_ENGINE_VERSION 3

typedef struct job job;

/* Once, before any thread starts. */
bool job_engine_init(const char *program, api_error *error);

/* Whether the result of this spec depends on job_request.accepted. */
bool job_negotiates(const json_t *spec);

/* Whether the job would read a part of that name, going by the request's kind, spec and options. */
bool job_uses_part(const job_request *request, const char *name);

/* Reads headers, checks limits and plans the geometry; decodes no pixel of the image. */
job *job_plan(const job_request *request, api_error *error);

/* A bound on the memory that running it takes, beyond the request's own bytes. */
size_t job_peak_bytes(const job *work);

/* A rough guess at the time that running it takes on one core; 0 unless it is a transform. */
double job_seconds(const job *work);

bool job_run(job_result *result, job *work, api_error *error);
void job_free(job *work);

#endif
