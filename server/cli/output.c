#include "server/cli/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/base/files.h"
#include "server/cli/backup.h"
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
    const cli_options *flags = &settings->cli;
    file_guard files = {g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                        flags->no_clobber,
                        flags->update,
                        "choose another output",
                        flags->dry_run,
                        .lists = flags->dry_run && g_strcmp0(flags->manifest, "-") != 0};
    file_guard_add_input(&files, settings->operands->pdata[0]);
    for (unsigned i = 0; i < settings->parts->len; i++)
        file_guard_add_input(&files, strchr(settings->parts->pdata[i], '=') + 1);
    return files;
}

void file_guard_free(file_guard *files)
{
    g_hash_table_unref(files->roles);
    g_clear_pointer(&files->recorded, g_hash_table_unref);
}

/* A dry run's outputs do not come to exist, so they are told apart by name. */
static char *output_identity(const file_guard *files, const char *path)
{
    char *identity = file_identity(path, STDOUT_FILENO);
    return identity || !files->dry_run ? identity : g_canonicalize_filename(path, NULL);
}

bool output_check(const file_guard *files, const char *path, api_error *error)
{
    char *identity = output_identity(files, path);
    const char *role = identity ? g_hash_table_lookup(files->roles, identity) : NULL;
    g_free(identity);
    return !role ||
           api_fail(error, 400, "output_taken", "%s is also %s, and would be overwritten; %s", path,
                    role, files->remedy);
}

void file_guard_add_output(file_guard *files, const char *path, const char *input)
{
    record(files, output_identity(files, path), g_strconcat("the output of ", input, NULL));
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

void bytes_hash(char hex[DIGEST_HEX_SIZE], const void *data, size_t size)
{
    digest value = digest_of(data, size);
    digest_hex(hex, &value);
}

bool file_hash(char hex[DIGEST_HEX_SIZE], hasher *hash, const char *path)
{
    FILE *file = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? fopen(path, "rbe") : NULL;
    uint8_t block[1 << 16];
    for (size_t size; file && (size = fread(block, 1, sizeof block, file));)
        hasher_add(hash, block, size);
    bool ok = file && !ferror(file);
    if (file)
        fclose(file);
    digest value = hasher_finish(hash);
    digest_hex(hex, &value);
    hasher_free(hash);
    return ok;
}

static void list_output(const char *input, const char *path, const char *note)
{
    char *line = g_strconcat(input, " -> ", path, note, NULL), *shown = terminal_escape(line);
    dprintf(STDOUT_FILENO, "%s\n", shown);
    g_free(shown);
    g_free(line);
}

static bool write_or_list(const file_guard *files, const char *path, const void *data, size_t size,
                          const char *input, bool exists, api_error *error)
{
    bool backs_up =
        files->keeps_originals && backup_is_needed(path, data, size, input, files->recorded);
    if (files->lists)
        list_output(input, path,
                    backs_up ? " (replaced, with a backup)"
                    : exists ? " (replaced)"
                             : "");
    if (files->dry_run)
        return true;
    const char *advice = "; to convert several inputs, give -o and another directory";
    bool ok = backs_up ? backup_and_write(path, data, size, advice, error)
                       : file_write(path, data, size, error);
    if (ok && files->keeps_originals)
        backup_mark_output(path, data, size, input);
    return ok;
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
    else if (!write_or_list(files, path, data, size, input, exists, error))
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
