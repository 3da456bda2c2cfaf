#include "server/sources/backends/backend.h"

#include <glib.h>
#include <string.h>

#define MAX_KEY_BYTES 1024

backend *backend_open(const char *location, const backend_params *params, api_error *error)
{
    if (g_str_has_prefix(location, "s3://"))
        return bucket_open(location + strlen("s3://"), params, error);
    return strstr(location, "://") ? web_open(location, error)
                                   : directory_open(location, params->spare);
}

bool backend_check_location(const char *location, bool for_writing, api_error *error)
{
    if (!strstr(location, "://") && !g_file_test(location, G_FILE_TEST_IS_DIR))
        return api_fail(error, 400, "invalid_flag", "%s is not a directory", location);
    backend *files = backend_open(location, &(backend_params){0}, error);
    if (!files)
        return false;
    bool suits = !for_writing || files->put;
    files->free(files);
    return suits || api_fail(error, 400, "invalid_flag", "uploads need a directory or a bucket");
}

static bool is_plain_segment(const char *segment, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (g_ascii_iscntrl(segment[i]) || segment[i] == '\\') /* some servers take it for a / */
            return false;
    return length > 2 || strspn(segment, ".") < length;
}

bool backend_check_key(const char *key, api_error *error)
{
    if (strlen(key) > MAX_KEY_BYTES)
        return api_fail(error, 400, "invalid_key", "a key has at most %d bytes", MAX_KEY_BYTES);
    for (const char *segment = key;; segment++) {
        size_t length = strcspn(segment, "/");
        if (!is_plain_segment(segment, length))
            return api_fail(
                error, 400, "invalid_key",
                "no segment of a key may be empty, \".\" or \"..\", or hold a backslash "
                "or a control character");
        segment += length;
        if (!*segment)
            return true;
    }
}

bool backend_fail_missing(api_error *error)
{
    return api_fail(error, 404, "no_such_image", "the source has no image under that key");
}

bool backend_fail_late(api_error *error)
{
    return api_fail(error, 502, "source_timeout",
                    "the source did not deliver in time (--source-timeout)");
}
