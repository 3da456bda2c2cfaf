#include "api/base/error.h"

#include <glib.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Users' text may be anything, and truncation may cut a character in two. */
static void mend_utf8(char *text)
{
    const char *bad;
    while (!g_utf8_validate(text, -1, &bad))
        text[bad - text] = '?';
}

bool api_fail(api_error *error, int status, const char *code, const char *format, ...)
{
    /* An argument may be the detail that is being replaced. */
    api_error failure = {.status = status, .code = code};
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(failure.detail, sizeof failure.detail, format, arguments);
    va_end(arguments);
    mend_utf8(failure.detail);
    *error = failure;
    return false;
}

bool api_fail_memory(api_error *error)
{
    return api_fail(error, 503, "out_of_memory", "there is not enough memory; try again later");
}

bool api_check(api_error *error, warp_status status)
{
    static const struct {
        int status;
        const char *code;
    } kinds[] = {
        [WARP_INVALID] = {422, "invalid_argument"},
        [WARP_TOO_LARGE] = {413, "too_many_pixels"},
        [WARP_CANCELLED] = {504, "timeout"},
        [WARP_SOURCE_FAILED] = {422, "damaged_image"},
        [WARP_SINGULAR] = {422, "singular_matrix"},
        [WARP_UNBOUNDED] = {422, "unbounded_result"},
        [WARP_TOO_FEW_POINTS] = {422, "too_few_points"},
        [WARP_REPEATED_POINTS] = {422, "repeated_points"},
        [WARP_COLLINEAR_POINTS] = {422, "collinear_points"},
        [WARP_CROSSED_POINTS] = {422, "crossed_points"},
        [WARP_SYNTAX] = {422, "invalid_syntax"},
    };
    if (status == WARP_OK)
        return true;
    if (status == WARP_NO_MEMORY)
        return api_fail_memory(error);
    return api_fail(error, kinds[status].status, kinds[status].code, "%s",
                    warp_status_text(status));
}

bool api_error_under(api_error *error, const char *key)
{
    char pointer[sizeof error->pointer] = "/";
    size_t length = 1;
    for (; *key && length < sizeof pointer / 2; key++) {
        /* RFC 6901 */
        if (*key == '~' || *key == '/') {
            pointer[length++] = '~';
            pointer[length++] = *key == '~' ? '0' : '1';
        } else {
            pointer[length++] = *key;
        }
    }
    g_strlcpy(pointer + length, error->pointer, sizeof pointer - length);
    mend_utf8(pointer);
    memcpy(error->pointer, pointer, sizeof pointer);
    return false;
}

bool api_error_under_index(api_error *error, int index)
{
    char key[16];
    snprintf(key, sizeof key, "%d", index);
    return api_error_under(error, key);
}

const char *api_error_title(const api_error *error)
{
    switch (error->status) {
    case 400:
        return "Bad request";
    case 401:
        return "Unauthorized";
    case 403:
        return "Forbidden";
    case 404:
        return "Not found";
    case 405:
        return "Method not allowed";
    case 408:
        return "Request timeout";
    case 413:
        return "Too large";
    case 415:
        return "Unsupported image format";
    case 422:
        if (g_str_equal(error->code, "threshold_missed"))
            return "Threshold missed";
        return g_str_has_suffix(error->code, "_image") ? "Unusable image" : "Invalid spec";
    case 502:
        return "Source failed";
    case 503:
        return "Unavailable";
    case 504:
        return "Deadline passed";
    case 507:
        return "Store full";
    default:
        return "Internal error";
    }
}
