#include "server/cli/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/base/files.h"
#include "server/cli/listing.h"
#include "server/cli/terminal.h"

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
    file_guard files = {g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                        settings->cli.no_clobber, settings->cli.update, "choose another output"};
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
           api_fail(error, 400, "output_taken", "%s is also %s, and would be overwritten; %s", path,
                    role, files->remedy);
}

void file_guard_add_output(file_guard *files, const char *path, const char *input)
{
    record(files, file_identity(path, STDOUT_FILENO), g_strconcat("the output of ", input, NULL));
}

static bool has_bytes(const char *path, const void *data, size_t size)
{
    api_bytes file = {0};
    api_error ignored;
    bool same =
        file_read(&file, path, &ignored) && file.size == size && memcmp(file.data, data, size) == 0;
    free(file.data);
    return same;
}

output_outcome output_write(file_guard *files, const char *path, const void *data, size_t size,
                            const char *input, api_error *error)
{
    if (!output_check(files, path, error))
        return OUTPUT_FAILED;
    struct stat status;
    bool exists = !path_is_stream(path) && stat(path, &status) == 0 && S_ISREG(status.st_mode);
    output_outcome outcome = OUTPUT_WRITTEN;
    if (exists && files->update && (size_t)status.st_size == size && has_bytes(path, data, size))
        outcome = OUTPUT_UNCHANGED;
    else if (exists && files->no_clobber)
        outcome = OUTPUT_KEPT;
    else if (!file_write(path, data, size, error))
        return OUTPUT_FAILED;
    file_guard_add_output(files, path, input);
    return outcome;
}

void output_warn_of_extension(const char *path, const char *media_type)
{
    image_format named = format_named(path_extension(path));
    if (named != FORMAT_UNKNOWN && strcmp(format_describe(named)->media_type, media_type) != 0)
        terminal_say("%s: warning: extension_mismatch: the file was written as %s, but its name "
                     "says %s",
                     path, media_type, format_describe(named)->title);
}

bool output_make_folder(const char *path, api_error *error)
{
    return g_mkdir_with_parents(path, 0777) == 0 ||
           api_fail(error, 500, "unwritable_file", "cannot make the directory %s: %s", path,
                    g_strerror(errno));
}

bool output_make_parent(const char *path, api_error *error)
{
    char *parent = g_path_get_dirname(path);
    bool ok = output_make_folder(parent, error);
    g_free(parent);
    return ok;
}
