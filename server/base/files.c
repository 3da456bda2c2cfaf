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

/* Without a byte order mark, UTF-16 shows in the zero half of its first character. */
static const char *utf16_kind(const api_bytes *file)
{
    const uint8_t *start = file->data;
    if (file->size < 2)
        return NULL;
    if ((start[0] == 0xFF && start[1] == 0xFE) || (start[0] && !start[1]))
        return "UTF-16LE";
    return (start[0] == 0xFE && start[1] == 0xFF) || (!start[0] && start[1]) ? "UTF-16BE" : NULL;
}

static char **split_lines(const char *text)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    GPtrArray *lines = g_ptr_array_new();
    if (g_str_has_prefix(text, byte_order_mark))
        text += strlen(byte_order_mark);
    while (*text) {
        size_t length = strcspn(text, "\r\n");
        g_ptr_array_add(lines, g_strndup(text, length));
        text += length;
        text += *text == '\r';
        text += *text == '\n';
    }
    g_ptr_array_add(lines, NULL);
    return (char **)g_ptr_array_free(lines, FALSE);
}

char **file_read_lines(const char *path, api_error *error)
{
    api_bytes file;
    if (!file_read(&file, path, error))
        return NULL;
    const char *utf16 = utf16_kind(&file), *raw = (const char *)file.data;
    gsize size = file.size;
    char *text = utf16 ? g_convert(raw, (gssize)file.size, "UTF-8", utf16, NULL, &size, NULL)
                       : g_strndup(raw, file.size);
    char **lines = NULL;
    if (!text)
        api_fail(error, 500, "unreadable_file", "%s is damaged UTF-16; save it as UTF-8", path);
    else if (strlen(text) != size)
        api_fail(error, 500, "unreadable_file",
                 "%s holds zero bytes, so it is not UTF-8 or UTF-16 text; save it as UTF-8", path);
    else
        lines = split_lines(text);
    g_free(text);
    free(file.data);
    return lines;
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
