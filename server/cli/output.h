/* Where a command's results go. Nothing here replaces a file that the command reads, or one that it
 * has written. Files are told apart by inode, so links and letter case cannot hide that. One thread
 * may use a guard at a time. */
#ifndef SERVER_CLI_OUTPUT_H
#define SERVER_CLI_OUTPUT_H

#include "server/base/digest.h"
#include "server/config/config.h"

typedef struct file_guard {
    GHashTable *roles; /* from a file's identity to a phrase such as "an input" */
    bool no_clobber, update;
    const char *remedy;  /* ends the message about a file that may not be replaced */
    bool dry_run, lists; /* nothing is written; each file that would be is printed */
    /* Originals get a backup: a glob may have supplied the output, or it lies among the inputs. */
    bool keeps_originals;
    GHashTable *recorded; /* owned; as for backup_is_needed */
} file_guard;

/* Starts with the first operand and the parts as inputs. */
file_guard file_guard_start(const config *settings);
void file_guard_free(file_guard *files);
void file_guard_add_input(file_guard *files, const char *path);
/* `input` is the file that it was made from. */
void file_guard_add_output(file_guard *files, const char *path, const char *input);

bool output_check(const file_guard *files, const char *path, api_error *error);

typedef enum output_outcome {
    OUTPUT_FAILED,
    OUTPUT_WRITTEN,
    OUTPUT_UNCHANGED, /* with --update: the file already had these bytes */
    OUTPUT_KEPT,      /* with --no-clobber: a file was there */
} output_outcome;

output_outcome output_write(file_guard *files, const char *path, const void *data, size_t size,
                            const char *input, api_error *error);

bool output_make_folder(const char *path, api_error *error);
/* Makes the directory that the file is to be in. */
bool output_make_parent(const char *path, api_error *error);

void bytes_hash(char hex[DIGEST_HEX_SIZE], const void *data, size_t size);
/* Hashes a regular file after what `hash` has already, and frees that. */
bool file_hash(char hex[DIGEST_HEX_SIZE], hasher *hash, const char *path);

/* Warns if the extension names another format than the one that was written. */
void output_warn_of_extension(const char *path, const char *media_type);

#endif
