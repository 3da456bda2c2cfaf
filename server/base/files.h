/* Whole files. The path "-" is standard input or output. */
#ifndef SERVER_BASE_FILES_H
#define SERVER_BASE_FILES_H

#include "api/base/error.h"
#include "api/base/part.h"

bool path_is_stream(const char *path);

/* A zero byte, which `size` does not count, follows the data. */
bool file_read(api_bytes *bytes, const char *path, api_error *error);

/* A text file as any editor may have saved it: UTF-8 or UTF-16, with or without a byte order mark,
 * with LF, CR LF or CR line ends. Gives its lines in UTF-8, for g_strfreev, or NULL. */
char **file_read_lines(const char *path, api_error *error);

/* A regular file is replaced in one step, so it is never seen half written. */
bool file_write(const char *path, const void *data, size_t size, api_error *error);

/* As file_write, but the file and its name are synced to disk when it returns. False leaves the
 * cause in errno. */
bool file_write_durably(const char *path, const void *data, size_t size);

/* A process killed while writing leaves a file beside the target whose name starts with this. */
#define FILE_TEMPORARY_PREFIX ".imgwarp-"

/* Makes a folder and its missing parents, durably. False leaves the cause in errno. */
bool folder_make(const char *path);

/* Syncs a folder's entries to disk. False leaves the cause in errno. */
bool folder_sync(const char *path);

/* A regular file's device and inode, as text for g_free; NULL for anything else.
 * "-" stands for `standard_fd`. */
char *file_identity(const char *path, int standard_fd);

/* Goes on after short writes and signals. False leaves the cause in errno. */
bool write_fully(int fd, const void *data, size_t size);

#endif
