/* The errors that every way of writing shares. */
#ifndef API_CODEC_WRITE_FAILURES_H
#define API_CODEC_WRITE_FAILURES_H

#include "api/codec/write/common/settings.h"

/* As api_check, for what a writer returns. */
static inline bool writer_check(api_error *error, warp_status status,
                                const write_settings *settings)
{
    if (status == WARP_SOURCE_FAILED)
        return api_fail(error, 500, "encoder_failed", "the %s encoder failed; try another format",
                        format_describe(settings->format)->title);
    return api_check(error, status);
}

/* Whether the smallest file that could be made meets `max_bytes`. */
static inline bool writer_check_size(api_error *error, size_t smallest,
                                     const write_settings *settings)
{
    if (smallest <= settings->max_bytes)
        return true;
    api_fail(error, 422, "max_bytes_unreachable",
             "the smallest %s of this picture takes %zu bytes, and max_bytes is %zu; raise it%s",
             format_describe(settings->format)->title, smallest, settings->max_bytes,
             settings->quality ? ", or make the picture smaller"
                               : ", make the picture smaller, or use a lossy format");
    return api_error_under(error, "max_bytes");
}

#endif
