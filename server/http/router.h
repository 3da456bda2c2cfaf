/* Finds a request's route in a table. */
#ifndef SERVER_HTTP_ROUTER_H
#define SERVER_HTTP_ROUTER_H

#include "server/config/config.h"
#include "server/http/response.h"

struct request;
struct service; /* only the handlers look inside */

enum {
    ROUTE_OPEN = 1 << 0,   /* needs no API key */
    ROUTE_WRITES = 1 << 1, /* changes what is stored */
    ROUTE_MANY_PARTS = 1 << 2,
};

/* Called once the body is in. It responds, or it waits. */
typedef void route_handler(struct request *req, const struct service *service);

/* A table ends with a NULL method. */
typedef struct route {
    const char *method;    /* GET also serves HEAD; only POST has its body kept */
    const char *path;      /* a final "*" matches any rest */
    route_handler *handle; /* NULL for OPTIONS, which router_options answers */
    unsigned traits;
} route;

bool router_has_path(const route *table, const char *path);
/* The first that matches. After NULL, router_refuse gives the 404 or the 405. */
const route *router_find(const route *table, const char *method, const char *path);
response router_refuse(const route *table, const char *method, const char *path);

/* The response to OPTIONS. `origin` may be NULL. */
response router_options(const route *table, const config *settings, const char *path,
                        const char *origin, bool is_preflight);

#endif
