/* Whole files. The path "-" is standard input or output. */
#ifndef SERVER_BASE_FILES_H
#define SERVER_BASE_FILES_H

#include "api/base/error.h"
#include "api/base/part.h"

/* A zero byte, which `size` does not count, follows the data. */
bool file_read(api_bytes *bytes, const char *path, api_error *error);

/* A regular file is replaced in one step, so it is never seen half written. */
bool file_write(const char *path, const void *data, size_t size, api_error *error);

/* Whether writing `output` would replace `input`, under whatever names. */
bool file_is_same(const char *input, const char *output);

/* Goes on after short writes and signals. False leaves the cause in errno. */
bool write_fully(int fd, const void *data, size_t size);

#endif
