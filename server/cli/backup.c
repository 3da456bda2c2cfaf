/* An output's mark is three lines: its own full path, its SHA-256, and its input's full path. It is
 * kept in an extended attribute or, if the file cannot have one, in the user's cache directory. */
#include "server/cli/backup.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "server/base/digest.h"
#include "server/base/files.h"
#include "server/cli/output.h"
#include "server/cli/terminal.h"

#define ATTRIBUTE "user.imgwarp.output"

/* With links resolved, for free. NULL for a stream, a pipe or a missing file. */
static char *full_path(const char *path)
{
    return !path_is_stream(path) && g_file_test(path, G_FILE_TEST_IS_REGULAR) ? realpath(path, NULL)
                                                                              : NULL;
}

static char *cached_mark_path(const char *target)
{
    char name[DIGEST_HEX_SIZE];
    bytes_hash(name, target, strlen(target));
    return g_build_filename(g_get_user_cache_dir(), "imgwarp", "outputs", name, NULL);
}

/* Deletes the cached marks of files that are gone. */
static void prune_marks(const char *folder)
{
    GDir *marks = g_dir_open(folder, 0, NULL);
    for (const char *name; marks && (name = g_dir_read_name(marks));) {
        char *path = g_build_filename(folder, name, NULL), *mark = NULL;
        if (g_file_get_contents(path, &mark, NULL, NULL) &&
            access(g_strdelimit(mark, "\n", '\0'), F_OK) != 0)
            unlink(path);
        g_free(mark);
        g_free(path);
    }
    g_clear_pointer(&marks, g_dir_close);
}

static void cache_mark(const char *target, const char *mark)
{
    char *path = cached_mark_path(target), *folder = g_path_get_dirname(path);
    api_error ignored; /* a lost mark costs only a needless backup */
    if (g_str_has_prefix(path + strlen(folder), "/00")) /* one name in 256 */
        prune_marks(folder);
    if (g_mkdir_with_parents(folder, 0700) == 0)
        file_write(path, mark, strlen(mark), &ignored);
    g_free(folder);
    g_free(path);
}

void backup_mark_output(const char *path, const void *data, size_t size, const char *input)
{
    char *target = full_path(path), *source = full_path(input), hash[DIGEST_HEX_SIZE];
    if (target && source) {
        bytes_hash(hash, data, size);
        char *mark = g_strjoin("\n", target, hash, source, NULL);
        if (setxattr(target, ATTRIBUTE, mark, strlen(mark), 0) != 0)
            cache_mark(target, mark);
        g_free(mark);
    }
    free(source);
    free(target);
}

/* An output that has been moved, or whose input has been deleted, may have taken the original's
 * place. */
static bool can_be_made_again(const char *target, const char *hash)
{
    char attribute[DIGEST_HEX_SIZE + 2 * PATH_MAX + 1] = "";
    char *cached = cached_mark_path(target), *text = NULL;
    if (getxattr(target, ATTRIBUTE, attribute, sizeof attribute - 1) < 0)
        g_file_get_contents(cached, &text, NULL, NULL);
    const char *mark = text ? text : attribute;
    char *start = g_strjoin("\n", target, hash, "", NULL);
    bool can = g_str_has_prefix(mark, start) && access(mark + strlen(start), F_OK) == 0;
    g_free(start);
    g_free(text);
    g_free(cached);
    return can;
}

/* A script that converts a new temporary file each time must not leave a backup each time, and no
 * glob gives such an input together with an output that lies elsewhere. */
static bool leaves_temporary_folder(const char *source, const char *target)
{
    char *folder = g_build_filename(g_get_tmp_dir(), "/", NULL);
    bool leaves = g_str_has_prefix(source, folder) && !g_str_has_prefix(target, folder);
    g_free(folder);
    return leaves;
}

bool backup_is_needed(const char *path, const void *data, size_t size, const char *input,
                      GHashTable *recorded)
{
    char *target = full_path(path), *source = full_path(input);
    char old[DIGEST_HEX_SIZE], new[DIGEST_HEX_SIZE];
    struct stat status;
    /* A glob gives only files, and an empty one is from mktemp. */
    bool needed = target && source && stat(target, &status) == 0 && status.st_size > 0 &&
                  !leaves_temporary_folder(source, target);
    if (needed && file_hash(old, hasher_create(), target)) {
        bytes_hash(new, data, size);
        needed = strcmp(old, new) != 0 && !(recorded && g_hash_table_contains(recorded, old)) &&
                 !can_be_made_again(target, old);
    }
    free(source);
    free(target);
    return needed;
}

/* Where there are no hard links, the file is moved. NULL leaves the cause in errno. */
static char *set_aside(const char *target)
{
    for (unsigned number = 1;; number++) {
        char *backup = g_strdup_printf("%s.~%u~", target, number);
        struct stat status;
        bool is_taken = lstat(backup, &status) == 0;
        if (!is_taken &&
            (link(target, backup) == 0 || (errno != EEXIST && rename(target, backup) == 0)))
            return backup;
        int cause = errno;
        g_free(backup);
        errno = cause;
        if (!is_taken && cause != EEXIST)
            return NULL;
    }
}

bool backup_and_write(const char *path, const void *data, size_t size, const char *advice,
                      api_error *error)
{
    /* Writing goes through a link, so it is the link's target that must be kept. */
    char *resolved = g_file_test(path, G_FILE_TEST_IS_SYMLINK) ? full_path(path) : NULL;
    const char *target = resolved ? resolved : path;
    char *backup = set_aside(target);
    bool ok = backup ? file_write(target, data, size, error)
                     : api_fail(error, 500, "unwritable_file", "cannot keep a backup of %s: %s",
                                path, g_strerror(errno));
    if (ok)
        terminal_say("%s was already there, and is kept as %s%s", path, backup, advice);
    else if (backup && rename(backup, target) == 0)
        unlink(backup); /* renaming one link of a file to another does nothing */
    g_free(backup);
    free(resolved);
    return ok;
}
