/* Runs jobs without a server, on --workers threads. */
#ifndef SERVER_CLI_ENGINE_H
#define SERVER_CLI_ENGINE_H

#include "api/job/job.h"
#include "server/config/config.h"
#include "server/work/pool.h"

typedef struct engine {
    const config *settings;
    pool *helpers;
    GArray *parts; /* api_parts, from --part */
} engine;

/* It needs engine_stop even when it fails. */
bool engine_start(engine *local, const config *settings, api_error *error);
void engine_stop(engine *local);

/* Completes the request with the settings and the parts. Any thread may call it. */
bool engine_run(job_result *result, const engine *local, job_request request, api_error *error);

/* The normal form of a SPEC argument: JSON text, a file, "-" or a preset's name. If it has one
 * output and leaves its format open, that is `fallback`, which may be FORMAT_UNKNOWN. */
json_t *engine_read_spec(const config *settings, const char *argument, image_format fallback,
                         api_error *error);

#endif
