#include "server/routes/routes.h"

#include <string.h>

#define METHODS_SIZE 64

static const route routes[] = {
    {"POST", "/v1/transform", handle_transform, 0},
    {"POST", "/v1/info", handle_info, 0},
    {"POST", "/v1/compare", handle_compare, 0},
    {"POST", "/v1/map", handle_map, 0},
    {"POST", "/v1/fit", handle_fit, 0},
    {"POST", "/v1/images/uploads", handle_store, ROUTE_WRITES},
    {"DELETE", "/v1/images/uploads/*", handle_delete, ROUTE_WRITES},
    {"GET", "/v1/images/*", handle_view, ROUTE_OPEN}, /* it checks the key or a signature itself */
    {"GET", "/v1/operations", handle_operations, ROUTE_OPEN},
    {"GET", "/v1/schema.json", handle_schema, ROUTE_OPEN},
    {"GET", "/openapi.json", handle_openapi, ROUTE_OPEN},
    {"GET", "/healthz", handle_health, ROUTE_OPEN | ROUTE_WHILE_STOPPING},
    {"GET", "/readyz", handle_health, ROUTE_OPEN},
    {"GET", "/metrics", handle_metrics, ROUTE_WHILE_STOPPING},
    {"GET", "/", handle_playground, ROUTE_OPEN},
    {"GET", "/web/*", handle_playground, ROUTE_OPEN},
};

/* Every path that has a route answers OPTIONS. */
static const route options = {"OPTIONS", "*", handle_options, ROUTE_OPEN | ROUTE_WHILE_STOPPING};

static bool matches(const route *candidate, const char *path)
{
    size_t fixed = strcspn(candidate->path, "*");
    return strncmp(candidate->path, path, fixed) == 0 && (candidate->path[fixed] || !path[fixed]);
}

/* False if the path has no route. */
static bool list_methods(char methods[METHODS_SIZE], const char *path)
{
    *methods = '\0';
    for (const route *row = routes; row < routes + G_N_ELEMENTS(routes); row++) {
        if (!matches(row, path) || strstr(methods, row->method))
            continue;
        g_strlcat(methods, row->method, METHODS_SIZE);
        g_strlcat(methods, strcmp(row->method, "GET") == 0 ? ", HEAD, " : ", ", METHODS_SIZE);
    }
    bool found = *methods;
    g_strlcat(methods, options.method, METHODS_SIZE);
    return found;
}

const route *route_find(const char *method, const char *path)
{
    if (strcmp(method, "HEAD") == 0)
        method = "GET";
    for (const route *row = routes; row < routes + G_N_ELEMENTS(routes); row++) {
        if (!matches(row, path))
            continue;
        if (strcmp(method, row->method) == 0)
            return row;
        if (strcmp(method, options.method) == 0)
            return &options;
    }
    return NULL;
}

bool route_fail(api_error *error, const char *method, const char *path)
{
    char methods[METHODS_SIZE];
    if (!list_methods(methods, path))
        return api_fail(error, 404, "not_found",
                        "there is no route %.200s; images go to POST /v1/transform", path);
    return api_fail(error, 405, "method_not_allowed", "%.200s takes %s, not %.20s", path, methods,
                    method);
}

void route_add_methods(answer *reply, const char *header, const char *path)
{
    char methods[METHODS_SIZE];
    list_methods(methods, path);
    answer_add(reply, header, methods);
}
