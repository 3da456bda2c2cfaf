/* Runs jobs without a server, on --workers threads and within --memory-limit. */
#ifndef SERVER_CLI_ENGINE_H
#define SERVER_CLI_ENGINE_H

#include "api/job/job.h"
#include "server/config/config.h"
#include "server/work/budget.h"
#include "server/work/pool.h"

typedef struct engine {
    const config *settings;
    json_t *spec; /* or NULL */
    pool *helpers;
    budget *memory;
    GArray *parts; /* api_parts */
} engine;

/* `spec` and `implied` are as for spec_argument_read, but `spec` may be NULL. It needs engine_stop
 * even when it fails. */
bool engine_start(engine *local, const config *settings, const char *spec, image_format implied,
                  api_error *error);
void engine_stop(engine *local);

/* Adds to those from --part. */
bool engine_add_part(engine *local, const char *name, const char *path, api_error *error);

/* Completes the request with that file as its image. Any thread may call it. */
bool engine_run(job_result *result, const engine *local, job_request request, const char *path,
                api_error *error);

/* The same for a job whose result is JSON, as a new reference. */
json_t *engine_ask(const engine *local, job_request request, const char *path, api_error *error);

/* From now on the first SIGINT, SIGTERM or SIGHUP cancels the jobs instead of ending the program.
 * engine_signal gives its number, or 0. */
void engine_catch_signals(void);
int engine_signal(void);

#endif
