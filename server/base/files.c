#include "server/base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool path_is_stream(const char *path)
{
    return strcmp(path, "-") == 0;
}

static bool read_to_end(api_bytes *bytes, int fd)
{
    size_t capacity = 0;
    for (;;) {
        if (bytes->size + 1 >= capacity) {
            capacity = MAX(capacity * 2, 1 << 16);
            uint8_t *grown = realloc(bytes->data, capacity);
            if (!grown)
                return false;
            bytes->data = grown;
        }
        ssize_t count = read(fd, bytes->data + bytes->size, capacity - bytes->size - 1);
        if (count < 0 && errno != EINTR)
            return false;
        if (count == 0) {
            bytes->data[bytes->size] = '\0';
            return true;
        }
        bytes->size += MAX(count, 0);
    }
}

bool file_read(api_bytes *bytes, const char *path, api_error *error)
{
    *bytes = (api_bytes){0};
    int fd = path_is_stream(path) ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    bool ok = fd >= 0 && read_to_end(bytes, fd);
    if (!ok) {
        api_fail(error, 500, "unreadable_file", "cannot read %s: %s", path, g_strerror(errno));
        free(bytes->data);
        *bytes = (api_bytes){0};
    }
    if (fd >= 0)
        close(fd);
    return ok;
}

bool write_fully(int fd, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(fd, (const char *)data + done, size - done);
        if (count < 0 && errno == EAGAIN) /* a parent may have left a pipe non-blocking */
            poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, -1);
        else if (count < 0 && errno != EINTR)
            return false;
        done += MAX(count, 0);
    }
    return true;
}

static bool write_and_close(int fd, const void *data, size_t size, bool durable)
{
    if (fd < 0)
        return false;
    bool ok = write_fully(fd, data, size) && (!durable || fsync(fd) == 0);
    return close(fd) == 0 && ok;
}

bool folder_sync(const char *path)
{
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool ok = fsync(fd) == 0;
    return close(fd) == 0 && ok;
}

bool folder_make(const char *path)
{
    if (g_file_test(path, G_FILE_TEST_IS_DIR))
        return true;
    char *whole = g_canonicalize_filename(path, NULL);
    char *parent = g_path_get_dirname(whole);
    bool ok = folder_make(parent) && (mkdir(whole, 0777) == 0 || errno == EEXIST) &&
              folder_sync(whole) && folder_sync(parent);
    g_free(parent);
    g_free(whole);
    return ok;
}

/* `old` describes the file that is there, if any; the new one keeps its permissions. */
static bool replace(const char *path, const struct stat *old, const void *data, size_t size,
                    bool durable)
{
    char *resolved = realpath(path, NULL); /* a link stays a link */
    const char *target = resolved ? resolved : path;
    char *folder = g_path_get_dirname(target);
    char *temporary = g_build_filename(folder, FILE_TEMPORARY_PREFIX "XXXXXX", NULL);
    int fd = g_mkstemp_full(temporary, O_WRONLY | O_CLOEXEC, 0666);
    if (fd >= 0 && old)
        fchmod(fd, old->st_mode & 0777);
    bool ok = write_and_close(fd, data, size, durable) && rename(temporary, target) == 0;
    int cause = errno;
    if (!ok && fd >= 0)
        unlink(temporary);
    if (ok && durable && !folder_sync(folder)) {
        ok = false;
        cause = errno;
    }
    g_free(temporary);
    g_free(folder);
    free(resolved);
    errno = cause;
    return ok;
}

bool file_write(const char *path, const void *data, size_t size, api_error *error)
{
    struct stat old;
    bool exists = stat(path, &old) == 0, ok;
    if (path_is_stream(path))
        ok = write_fully(STDOUT_FILENO, data, size);
    else if (exists && !S_ISREG(old.st_mode))
        ok = write_and_close(open(path, O_WRONLY | O_CLOEXEC), data, size, false);
    else
        ok = replace(path, exists ? &old : NULL, data, size, false);
    return ok ||
           api_fail(error, 500, "unwritable_file", "cannot write %s: %s", path, g_strerror(errno));
}

bool file_write_durably(const char *path, const void *data, size_t size)
{
    return replace(path, NULL, data, size, true);
}

char *file_identity(const char *path, int standard_fd)
{
    struct stat status;
    if ((path_is_stream(path) ? fstat(standard_fd, &status) : stat(path, &status)) != 0 ||
        !S_ISREG(status.st_mode))
        return NULL;
    return g_strdup_printf("%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
}
