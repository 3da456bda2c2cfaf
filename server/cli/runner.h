/* Runs jobs without a server, in a confined engine of the command's own. */
#ifndef SERVER_CLI_RUNNER_H
#define SERVER_CLI_RUNNER_H

#include "api/job/job.h"
#include "server/config/config.h"
#include "server/jobs/dispatch.h"

typedef struct runner {
    const config *settings;
    json_t *spec; /* or NULL */
    dispatcher dispatch;
    GArray *parts; /* api_parts */
} runner;

/* `spec` and `implied` are as for spec_argument_read, but `spec` may be NULL. It needs runner_stop
 * even when it fails. */
bool runner_start(runner *local, const config *settings, const char *spec, image_format implied,
                  api_error *error);
void runner_stop(runner *local);

/* The formats to look for in a directory. */
format_set runner_formats(const runner *local);

/* Adds to those from --part. */
bool runner_add_part(runner *local, const char *name, const char *path, api_error *error);
void runner_remove_last_part(runner *local);

/* Completes the request with that file, unless it is NULL, as its image. As many threads as there
 * are --workers may call it. */
bool runner_run(job_result *result, const runner *local, job_request request, const char *path,
                api_error *error);

/* Prints each warning on standard error, after the name of the file that it concerns. */
void runner_warn(warning_set warnings, const char *path);

/* runner_run for a job whose result is JSON, as a new reference. Prints its warnings. */
json_t *runner_ask(const runner *local, job_request request, const char *path, api_error *error);

/* Prints that answer as a line, with the path as its `file`. */
bool runner_print_answer(const runner *local, job_request request, const char *path,
                         api_error *error);

/* From now on the first SIGINT, SIGTERM or SIGHUP cancels the jobs instead of ending the program.
 * runner_signal gives its number, or 0. */
void runner_catch_signals(void);
int runner_signal(void);

#endif
