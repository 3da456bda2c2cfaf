/* A batch's record of each output file, and the list of them that --manifest asks for. */
#ifndef SERVER_CLI_MANIFEST_H
#define SERVER_CLI_MANIFEST_H

#include "server/cli/output.h"
#include "server/cli/result_files.h"

/* A new record, with the file's path, variant, format, size, hash and what is included. NULL if
 * memory ran out. */
json_t *manifest_describe(const result_file *file);

/* Where the record's file is, for g_free. NULL if a record that was read from disk is damaged. */
char *manifest_path(const json_t *record, const char *folder);

void manifest_set_outcome(json_t *record, output_outcome outcome);

/* The manifest's text, for free. `records` has a list, or NULL, for each input. A record is left
 * out if it has no outcome, or failed. NULL if memory ran out. */
char *manifest_print(json_t *const *records, const listing *inputs, const char *folder);

#endif
