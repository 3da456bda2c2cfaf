/* Where a command's results go. Nothing here replaces a file that the command reads, or one that it
 * has written. Files are told apart by inode, so links and letter case cannot hide that. One thread
 * may use a roster at a time. */
#ifndef SERVER_CLI_OUTPUT_H
#define SERVER_CLI_OUTPUT_H

#include "api/job/job.h"
#include "server/config/config.h"

typedef struct roster {
    GHashTable *roles; /* from a file's identity to a phrase such as "an input" */
} roster;

/* Starts with what `run` reads besides its images: the spec and the parts. */
roster roster_start(const config *settings);
void roster_free(roster *files);
void roster_add_input(roster *files, const char *path);

bool output_check(const roster *files, const char *path, api_error *error);

/* `input` is the file that the result was made from. */
bool output_file(roster *files, const char *path, const job_result *result, const char *input,
                 api_error *error);

/* Writes each variant of a multipart result into a directory, which it makes if need be. */
bool output_variants(roster *files, const char *folder, const job_result *result, const char *input,
                     api_error *error);

bool output_make_folder(const char *path, api_error *error);

#endif
