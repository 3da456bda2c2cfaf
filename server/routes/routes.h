#ifndef SERVER_ROUTES_ROUTES_H
#define SERVER_ROUTES_ROUTES_H

#include "server/http/http_request.h"
#include "server/service.h"

extern const route routes[];
/* For every other path, once a dialect is on. */
extern const route dialect_routes[];

/* The routes that answer at once, without phases. */
route_handler handle_operations, handle_schema, handle_openapi;
route_handler handle_health, handle_readiness, handle_metrics;
route_handler handle_playground;

#endif
