/* Where a command's results go. Nothing here replaces a file that the command reads, or one that it
 * has written. Files are told apart by inode, so links and letter case cannot hide that. One thread
 * may use a file_guard at a time. */
#ifndef SERVER_CLI_OUTPUT_H
#define SERVER_CLI_OUTPUT_H

#include "api/job/job.h"
#include "server/config/config.h"

typedef struct file_guard {
    GHashTable *roles; /* from a file's identity to a phrase such as "an input" */
} file_guard;

/* Starts with what `run` reads besides its images: the spec and the parts. */
file_guard file_guard_start(const config *settings);
void file_guard_free(file_guard *files);
void file_guard_add_input(file_guard *files, const char *path);

bool output_check(const file_guard *files, const char *path, api_error *error);

/* `input` is the file that the result was made from. */
bool output_file(file_guard *files, const char *path, const job_result *result, const char *input,
                 api_error *error);

/* Writes each variant of a multipart result into a directory, which it makes if need be. */
bool output_variants(file_guard *files, const char *folder, const job_result *result,
                     const char *input, api_error *error);

bool output_make_folder(const char *path, api_error *error);

#endif
