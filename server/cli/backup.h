/* Tells a file that may be an original from one of our own outputs, and keeps it. */
#ifndef SERVER_CLI_BACKUP_H
#define SERVER_CLI_BACKUP_H

#include "api/base/error.h"
#include "server/config/config.h"

/* Whether writing these bytes, made from `input`, could destroy the only copy of something.
 * `recorded` is NULL, or the set of the hashes of outputs that are known in another way. */
bool backup_is_needed(const char *path, const void *data, size_t size, const char *input,
                      GHashTable *recorded);

/* As file_write, but the old file stays as PATH.~1~, or under the next free number. Says so,
 * and ends with `advice`. */
bool backup_and_write(const char *path, const void *data, size_t size, const char *advice,
                      api_error *error);

/* Notes that the file has these bytes, made from `input`, so that it will need no backup. */
void backup_mark_output(const char *path, const void *data, size_t size, const char *input);

#endif
