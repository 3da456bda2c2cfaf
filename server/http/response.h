/* Responses, before they are tied to a request. */
#ifndef SERVER_HTTP_RESPONSE_H
#define SERVER_HTTP_RESPONSE_H

#include <microhttpd.h>

#include "api/base/error.h"

typedef struct response {
    int status;
    struct MHD_Response *mhd; /* NULL, as when out of memory, closes the connection */
    size_t size;
    bool varies_by_accept;
    const char *code, *cache_state; /* static texts for the log, or NULL */
} response;

/* Serves the bytes where they lie, then calls release(owner) unless that is NULL. The content type
 * may be NULL too. */
response response_bytes(int status, const char *content_type, const void *data, size_t size,
                        void (*release)(void *owner), void *owner);

/* `length` is that of the body which is not sent, or MHD_SIZE_UNKNOWN. */
response response_not_modified(uint64_t length);

/* RFC 9457. */
response response_problem(const api_error *error);

/* The value must not be a client's unchecked text. */
void response_add_header(response *reply, const char *name, const char *value);

#endif
