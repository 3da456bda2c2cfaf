/* Where a command's results go. No function here replaces a file that the command reads. */
#ifndef SERVER_CLI_OUTPUT_H
#define SERVER_CLI_OUTPUT_H

#include <glib.h>

#include "api/job/job.h"

/* `inputs` lists the paths that are read. */
bool output_check(const char *path, const GPtrArray *inputs, api_error *error);

/* Writes each variant of a multipart result into a directory, which it makes if need be. */
bool output_variants(const char *folder, const job_result *result, const GPtrArray *inputs,
                     api_error *error);

#endif
