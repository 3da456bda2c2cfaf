#include "server/cli/output.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "server/base/files.h"
#include "server/http/header.h"
#include "server/http/multipart.h"

/* Takes over `role`. */
static void record(file_guard *files, char *identity, char *role)
{
    if (identity)
        g_hash_table_insert(files->roles, identity, role);
    else
        g_free(role);
}

void file_guard_add_input(file_guard *files, const char *path)
{
    record(files, file_identity(path, STDIN_FILENO), g_strdup("an input"));
}

file_guard file_guard_start(const config *settings)
{
    file_guard files = {g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free)};
    file_guard_add_input(&files, settings->operands->pdata[0]);
    for (unsigned i = 0; i < settings->parts->len; i++)
        file_guard_add_input(&files, strchr(settings->parts->pdata[i], '=') + 1);
    return files;
}

void file_guard_free(file_guard *files)
{
    g_hash_table_unref(files->roles);
}

bool output_check(const file_guard *files, const char *path, api_error *error)
{
    char *identity = file_identity(path, STDOUT_FILENO);
    const char *role = identity ? g_hash_table_lookup(files->roles, identity) : NULL;
    g_free(identity);
    return !role ||
           api_fail(error, 400, "output_taken",
                    "%s is also %s, and would be overwritten; choose another output", path, role);
}

static bool write_and_record(file_guard *files, const char *path, const void *data, size_t size,
                             const char *input, api_error *error)
{
    if (!output_check(files, path, error) || !file_write(path, data, size, error))
        return false;
    record(files, file_identity(path, STDOUT_FILENO), g_strconcat("the output of ", input, NULL));
    return true;
}

bool output_file(file_guard *files, const char *path, const job_result *result, const char *input,
                 api_error *error)
{
    return write_and_record(files, path, result->body.data, result->body.size, input, error);
}

bool output_make_folder(const char *path, api_error *error)
{
    return g_mkdir_with_parents(path, 0777) == 0 ||
           api_fail(error, 500, "unwritable_file", "cannot make the directory %s: %s", path,
                    g_strerror(errno));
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

bool output_variants(file_guard *files, const char *folder, const job_result *result,
                     const char *input, api_error *error)
{
    multipart form;
    if (!multipart_start(&form, result->content_type, error) ||
        !multipart_scan(&form, result->body.data, result->body.size, error) ||
        !output_make_folder(folder, error))
        return false;
    char *paths[MULTIPART_MAX_PARTS + 1] = {0};
    bool ok = true;
    for (int i = 0; ok && i < form.count; i++) {
        paths[i] = variant_path(folder, result, &form, i);
        ok = output_check(files, paths[i], error);
    }
    for (int i = 0; ok && i < form.count; i++)
        ok = write_and_record(files, paths[i], result->body.data + form.parts[i].offset,
                              form.parts[i].size, input, error);
    for (char **path = paths; *path; path++)
        g_free(*path);
    return ok;
}
