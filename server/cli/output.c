#include "server/cli/output.h"

#include <errno.h>
#include <string.h>

#include "server/base/files.h"
#include "server/http/header.h"
#include "server/http/multipart.h"

bool output_check(const char *path, const GPtrArray *inputs, api_error *error)
{
    for (unsigned i = 0; i < inputs->len; i++)
        if (file_is_same(inputs->pdata[i], path))
            return api_fail(error, 400, "overwrites_input",
                            "%s is also an input, and would be overwritten; choose another output",
                            path);
    return true;
}

/* The spec allows only names that are safe in a path. Raw pixels are the one format without magic
 * bytes, and may happen to begin with another's, so the part's own file name is what counts. */
static char *variant_path(const char *folder, const job_result *result, const multipart *form,
                          int index)
{
    size_t start = index ? form->parts[index - 1].offset + form->parts[index - 1].size : 0;
    char *headers =
        g_strndup((const char *)result->body.data + start, form->parts[index].offset - start);
    char *file_name = header_parameter(headers, "filename");
    char *path = g_build_filename(folder, file_name ? file_name : form->parts[index].name, NULL);
    g_free(file_name);
    g_free(headers);
    return path;
}

bool output_variants(const char *folder, const job_result *result, const GPtrArray *inputs,
                     api_error *error)
{
    multipart form;
    if (!multipart_start(&form, result->content_type, error) ||
        !multipart_scan(&form, result->body.data, result->body.size, error))
        return false;
    if (g_mkdir_with_parents(folder, 0777) != 0)
        return api_fail(error, 500, "unwritable_file", "cannot make the directory %s: %s", folder,
                        g_strerror(errno));
    char *paths[MULTIPART_MAX_PARTS + 1] = {0};
    bool ok = true;
    for (int i = 0; ok && i < form.count; i++) {
        paths[i] = variant_path(folder, result, &form, i);
        ok = output_check(paths[i], inputs, error);
    }
    for (int i = 0; ok && i < form.count; i++)
        ok = file_write(paths[i], result->body.data + form.parts[i].offset, form.parts[i].size,
                        error);
    for (char **path = paths; *path; path++)
        g_free(*path);
    return ok;
}
