/* A step of a request that is too slow for the network thread, and is not an image job. */
#ifndef SERVER_HTTP_ERRAND_H
#define SERVER_HTTP_ERRAND_H

#include "server/http/request.h"

typedef struct errand {
    /* On a thread of the pool. It must use nothing that the request owns. */
    void (*run)(void *opaque);
    /* Then on the network thread, once. `req` is NULL if the client has left or has been told that
     * the pool is full, and `run` may then not have been called. */
    void (*then)(request *req, void *opaque);
    void *opaque;
} errand;

void errand_start(request *req, pool *runners, errand step);

#endif
