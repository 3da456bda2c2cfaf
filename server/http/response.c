#include "server/http/response.h"

#include <glib.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

response response_bytes(int status, const char *content_type, const void *data, size_t size,
                        void (*release)(void *owner), void *owner)
{
    response reply = {.status = status, .size = size};
    reply.mhd =
        MHD_create_response_from_buffer_with_free_callback_cls(size, (void *)data, release, owner);
    if (!reply.mhd && release)
        release(owner);
    if (content_type)
        response_add_header(&reply, "Content-Type", content_type);
    return reply;
}

static ssize_t read_nothing(void *opaque G_GNUC_UNUSED, uint64_t position G_GNUC_UNUSED,
                            char *buffer G_GNUC_UNUSED, size_t room G_GNUC_UNUSED)
{
    return MHD_CONTENT_READER_END_OF_STREAM;
}

/* A 304 may state no length but the true one. libmicrohttpd states one unless it sends chunks or
 * closes the connection, and 0.9.75 follows even a 304 with a last chunk. */
response response_not_modified(uint64_t length)
{
    response reply = {.status = 304};
    reply.mhd = MHD_create_response_from_callback(length, 1, read_nothing, NULL, NULL);
    if (reply.mhd && length == MHD_SIZE_UNKNOWN)
        MHD_set_response_options(reply.mhd, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    return reply;
}

response response_problem(const api_error *error)
{
    json_t *problem = json_pack("{si ss ss ss* ss}", "status", error->status, "title",
                                api_error_title(error), "code", error->code, "pointer",
                                *error->pointer ? error->pointer : NULL, "detail", error->detail);
    char *text = json_dumps(problem, JSON_COMPACT);
    json_decref(problem);
    response reply = response_bytes(error->status, "application/problem+json", text,
                                    text ? strlen(text) : 0, free, text);
    reply.code = error->code;
    response_add_header(&reply, "Cache-Control", "no-store");
    if (error->status == 401)
        response_add_header(&reply, "WWW-Authenticate", "Bearer");
    if (error->status == 503)
        response_add_header(&reply, "Retry-After", "1");
    return reply;
}

void response_add_header(response *reply, const char *name, const char *value)
{
    if (reply->mhd)
        MHD_add_response_header(reply->mhd, name, value);
}
