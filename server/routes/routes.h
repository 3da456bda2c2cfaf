/* The table of routes. A new one is a handler, declared here, and a line in routes.c. */
#ifndef SERVER_ROUTES_ROUTES_H
#define SERVER_ROUTES_ROUTES_H

#include "server/http/request.h"

enum {
    ROUTE_OPEN = 1 << 0, /* needs no API key */
    ROUTE_WHILE_STOPPING = 1 << 1,
    ROUTE_WRITES = 1 << 2, /* changes what is stored */
};

typedef void route_handler(request *req);

typedef struct route {
    const char *method; /* GET also serves HEAD; only POST has its body kept */
    const char *path;   /* a final "*" matches any rest */
    route_handler *handle;
    unsigned traits;
} route;

/* The first that matches. After NULL, route_fail says why, and returns false. */
const route *route_find(const char *method, const char *path);
bool route_fail(api_error *error, const char *method, const char *path);

/* Adds a header that lists the path's methods. */
void route_add_methods(answer *reply, const char *header, const char *path);

route_handler handle_transform, handle_info, handle_compare, handle_map, handle_fit;
route_handler handle_operations, handle_schema, handle_openapi;
route_handler handle_view, handle_store, handle_delete;
route_handler handle_health, handle_metrics, handle_options;
route_handler handle_playground;

#endif
