/* The files in a transform's result, and their names. */
#ifndef SERVER_CLI_RESULT_FILES_H
#define SERVER_CLI_RESULT_FILES_H

#include <glib.h>

#include "api/job/job.h"
#include "server/base/digest.h"
#include "server/cli/listing.h"

typedef struct result_file {
    char *variant; /* NULL unless the spec has variants */
    image_format format;
    int width, height;
    const uint8_t *data; /* inside the result */
    size_t size;
    char sha256[DIGEST_HEX_SIZE];
    json_t *included; /* an object with what --include names, or NULL */
    char *path;       /* for the caller to set, from GLib's allocator */
} result_file;

/* An array of result_file: one, or one for each variant of a multipart result. NULL on failure.
 * `includes` says whether the request had an `include`. */
GArray *result_files(const job_result *result, bool includes, api_error *error);

/* Whether a --name template is well formed, and stays inside the output directory. */
bool name_template_check(const char *template, api_error *error);

/* The file's path within the output directory, for g_free. It is in the input's own subdirectory.
 */
char *name_template_fill(const char *template, const result_file *file, const listed_file *input);

#endif
