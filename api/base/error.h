/* Errors as values. Functions that can fail return false or NULL and fill one in. */
#ifndef API_BASE_ERROR_H
#define API_BASE_ERROR_H

#include <warp/base.h>

typedef struct api_error {
    int status;        /* as HTTP numbers them */
    const char *code;  /* static and stable, such as "unknown_argument" */
    char pointer[160]; /* a JSON pointer into the spec, or empty */
    char detail[512];  /* for the client: the cause and the mend, in valid UTF-8 */
} api_error;

/* Both return false, for `return api_fail(...)`. Bytes that are not UTF-8 are replaced. */
__attribute__((format(printf, 4, 5))) bool api_fail(api_error *error, int status, const char *code,
                                                    const char *format, ...);
bool api_fail_memory(api_error *error);

/* True for WARP_OK; otherwise fills in the error that the core's status stands for. */
bool api_check(api_error *error, warp_status status);

/* Puts a segment before the pointer, so that each caller adds only its own level on the way out:
 * "angle", then 0, then "ops" make /ops/0/angle. Both return false. */
bool api_error_under(api_error *error, const char *key);
bool api_error_under_index(api_error *error, int index);

/* The `title` of a problem document. */
const char *api_error_title(const api_error *error);

#endif
