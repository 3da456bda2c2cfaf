/* Regular files under one directory. Links are followed as long as they end inside it. */
#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <glib.h>
#include <linux/openat2.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "server/base/files.h"
#include "server/sources/backends/backend.h"
#include "server/sources/backends/retry.h"

#define CHUNK_BYTES (64 << 10)
/* A younger temporary file may be one that another process is still writing. */
#define LEFTOVER_SECONDS 60
/* Longer than a step of the clock that a file's times come from, on most file systems. */
#define TICK_SECONDS 0.02

typedef struct directory {
    backend calls;
    char *root; /* resolved at each use, since it may be a link that is switched */
    space_reclaimer spare;
} directory;

static char *path_of(const backend *self, const char *key)
{
    return g_strconcat(((const directory *)self)->root, "/", key, NULL);
}

static bool fail_errno(api_error *error, const char *verb)
{
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)
        return api_fail(error, 507, "store_full", "the disk takes no more: %s", g_strerror(errno));
    return api_fail(error, 502, "source_failed", "the file cannot be %s: %s", verb,
                    g_strerror(errno));
}

static bool fail_finding(api_error *error, const char *verb)
{
    bool missing = errno == ENOENT || errno == ENOTDIR || errno == ELOOP || errno == ENAMETOOLONG;
    return missing ? backend_fail_missing(error) : fail_errno(error, verb);
}

static void make_validator(char validator[VALIDATOR_SIZE], const struct statx *status)
{
    const uint64_t facts[] = {status->stx_dev_major,    status->stx_dev_minor,
                              status->stx_ino,          status->stx_size,
                              status->stx_mtime.tv_sec, status->stx_mtime.tv_nsec,
                              status->stx_ctime.tv_sec, status->stx_ctime.tv_nsec};
    int state = 0, saved = 0;
    size_t length =
        g_base64_encode_step((const guchar *)facts, sizeof facts, FALSE, validator, &state, &saved);
    validator[length + g_base64_encode_close(FALSE, validator + length, &state, &saved)] = '\0';
}

static bool examine(struct statx *status, int fd, int flags)
{
    return statx(fd, "", AT_EMPTY_PATH | flags, STATX_BASIC_STATS, status) == 0;
}

/* A file's times have a coarse resolution (a few milliseconds, or two seconds), so those of a file
 * that has only just changed could miss its next change. */
static bool has_settled(const struct statx *status)
{
    double age = g_get_real_time() * 1e-6 -
                 ((double)status->stx_ctime.tv_sec + status->stx_ctime.tv_nsec * 1e-9);
    return ABS(age) > (status->stx_ctime.tv_nsec ? TICK_SECONDS : 2);
}

/* Follows no link, in case one has been put in since the path was resolved. Opens only a regular
 * file, since opening a device or a pipe has side effects. */
static int open_downward(const char *root, char *below)
{
    int folder = open(root, O_PATH | O_DIRECTORY | O_CLOEXEC);
    for (char *slash; folder >= 0 && (slash = strchr(below, '/')); below = slash + 1) {
        *slash = '\0';
        int next = openat(folder, below, O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
        close(folder);
        folder = next;
    }
    if (folder < 0)
        return -1;
    struct stat status;
    int fd = -1;
    errno = ENOENT;
    if (fstatat(folder, below, &status, AT_SYMLINK_NOFOLLOW) == 0 && S_ISREG(status.st_mode))
        fd = openat(folder, below, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    close(folder);
    return fd;
}

static int open_inside(const backend *self, const char *key, api_error *error)
{
    char *root = realpath(((const directory *)self)->root, NULL);
    if (!root) {
        fail_errno(error, "read, for its directory cannot");
        return -1;
    }
    char *path = path_of(self, key), *real = realpath(path, NULL);
    size_t length = root[1] ? strlen(root) : 0;
    int fd = -1;
    if (real && strncmp(real, root, length) == 0 && real[length] == '/')
        fd = open_downward(root, real + length + 1);
    else if (real)
        errno = ENOENT;
    if (fd < 0)
        fail_finding(error, "read");
    free(real);
    free(root);
    g_free(path);
    return fd;
}

static bool read_to_end(download *into, int fd, api_error *error)
{
    for (uint8_t chunk[CHUNK_BYTES]; !download_is_abandoned(into);) {
        ssize_t count = read(fd, chunk, sizeof chunk);
        if (count == 0)
            return true;
        if (count < 0 && errno != EINTR)
            return fail_errno(error, "read");
        if (count > 0 && !download_append(into, chunk, count, error))
            return false;
    }
    return backend_fail_late(error);
}

/* Being replaced or removed changes a file's ctime too, but not its bytes. */
static bool was_rewritten(int fd, const struct statx *before)
{
    struct statx after;
    if (!examine(&after, fd, 0))
        return false;
    if (after.stx_nlink != before->stx_nlink || !after.stx_nlink)
        after.stx_ctime = before->stx_ctime;
    char first[VALIDATOR_SIZE], second[VALIDATOR_SIZE];
    make_validator(first, before);
    make_validator(second, &after);
    return strcmp(first, second) != 0;
}

static bool read_if_changed(download *into, int fd, bool *rewritten, api_error *error)
{
    struct statx status;
    if (!examine(&status, fd, 0))
        return fail_errno(error, "read");
    if (!S_ISREG(status.stx_mode))
        return backend_fail_missing(error);
    char validator[VALIDATOR_SIZE];
    make_validator(validator, &status);
    into->facts.modified = CLAMP(status.stx_mtime.tv_sec, 0, time(NULL));
    into->unchanged = strcmp(validator, into->validator) == 0;
    if (into->unchanged)
        return true;
    /* After this pause, any write that overlaps the read changes the file's times. */
    if (!into->immutable && !has_settled(&status))
        g_usleep((gulong)(TICK_SECONDS * G_USEC_PER_SEC));
    g_strlcpy(into->validator, into->immutable || has_settled(&status) ? validator : "",
              VALIDATOR_SIZE);
    if (!download_expect(into, status.stx_size, error) || !read_to_end(into, fd, error))
        return false;
    *rewritten = was_rewritten(fd, &status);
    if (!*rewritten)
        return true;
    *into->validator = '\0';
    return api_fail(error, 502, "source_failed", "the file kept changing while it was read");
}

static bool fetch(backend *self, const char *key, download *into, api_error *error)
{
    retry tries = {into->deadline, .into = into};
    for (;;) {
        int fd = open_inside(self, key, error);
        if (fd < 0)
            return false;
        bool rewritten = false, ok = read_if_changed(into, fd, &rewritten, error);
        close(fd);
        if (!rewritten || !retry_again(&tries))
            return ok;
    }
}

/* Asks only the kernel's caches, so it never waits. Without openat2 (before Linux 5.12) the answer
 * is always no. Links need no check: the file was inside the directory when its validator was made,
 * and moving it would have changed the validator. */
static bool is_unchanged(backend *self, const char *key, const char *validator)
{
    struct open_how how = {.flags = O_PATH | O_CLOEXEC, .resolve = RESOLVE_CACHED};
    char *path = path_of(self, key), found[VALIDATOR_SIZE];
    int fd = (int)syscall(SYS_openat2, AT_FDCWD, path, &how, sizeof how);
    g_free(path);
    if (fd < 0)
        return false;
    struct statx status;
    bool known = examine(&status, fd, AT_STATX_DONT_SYNC);
    close(fd);
    if (known)
        make_validator(found, &status);
    return known && strcmp(found, validator) == 0;
}

/* For a write that has just failed. Keeps errno. */
static bool make_room(const directory *self, size_t size)
{
    int cause = errno;
    struct stat status;
    bool freed = (cause == ENOSPC || cause == EDQUOT) && self->spare.reclaim &&
                 stat(self->root, &status) == 0 &&
                 self->spare.reclaim(self->spare.opaque, status.st_dev, size);
    errno = cause;
    return freed;
}

static bool put(backend *self, const char *key, const void *data, size_t size, api_error *error)
{
    char *path = path_of(self, key), *folder = g_path_get_dirname(path);
    bool ok;
    do
        ok = folder_make(folder) && file_write_durably(path, data, size);
    while (!ok && make_room((const directory *)self, size));
    if (!ok)
        fail_errno(error, "written");
    g_free(folder);
    g_free(path);
    return ok;
}

static bool remove_file(backend *self, const char *key, api_error *error)
{
    char *path = path_of(self, key), *folder = g_path_get_dirname(path);
    bool ok = (unlink(path) == 0 && folder_sync(folder)) || fail_finding(error, "removed");
    g_free(folder);
    g_free(path);
    return ok;
}

static bool size_of(backend *self, const char *key, uint64_t *size, api_error *error)
{
    char *path = path_of(self, key);
    struct stat status;
    bool found = stat(path, &status) == 0;
    if (found)
        *size = status.st_size;
    else
        fail_finding(error, "read");
    g_free(path);
    return found;
}

static bool measure(backend *self, const char *folder, uint64_t *size, api_error *error)
{
    char *roots[] = {path_of(self, folder), NULL};
    FTS *walk = fts_open(roots, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, NULL);
    bool ok = walk || fail_errno(error, "listed");
    *size = 0;
    for (const FTSENT *entry; walk && (entry = fts_read(walk));) {
        if (entry->fts_info != FTS_F)
            continue;
        if (!g_str_has_prefix(entry->fts_name, FILE_TEMPORARY_PREFIX))
            *size += entry->fts_statp->st_size;
        else if (time(NULL) - entry->fts_statp->st_mtime > LEFTOVER_SECONDS)
            unlink(entry->fts_path);
    }
    if (walk)
        fts_close(walk);
    g_free(roots[0]);
    return ok;
}

static void free_directory(backend *self)
{
    g_free(((directory *)self)->root);
    g_free(self);
}

backend *directory_open(const char *path, space_reclaimer spare)
{
    directory *made = g_new(directory, 1);
    *made = (directory){
        {fetch, is_unchanged, put, remove_file, size_of, measure, .free = free_directory},
        g_strdup(path),
        spare};
    return &made->calls;
}
