/* Responses, before they are tied to a request. */
#ifndef SERVER_HTTP_ANSWER_H
#define SERVER_HTTP_ANSWER_H

#include <microhttpd.h>

#include "api/base/error.h"

typedef struct answer {
    int status;
    struct MHD_Response *response; /* NULL, as when out of memory, closes the connection */
    size_t size;
    const char *code, *cache_state; /* static texts for the log, or NULL */
} answer;

/* Serves the bytes where they lie, then calls release(owner) unless that is NULL. The content type
 * may be NULL too. */
answer answer_bytes(int status, const char *content_type, const void *data, size_t size,
                    void (*release)(void *owner), void *owner);

/* `length` is that of the body which is not sent, or MHD_SIZE_UNKNOWN. */
answer answer_not_modified(uint64_t length);

/* RFC 9457. */
answer answer_problem(const api_error *error);

/* The value must not be a client's unchecked text. */
void answer_add(answer *reply, const char *name, const char *value);

#endif
