#include "server/http/router.h"

#include <string.h>

#include "server/http/access.h"

#define METHODS_SIZE 64

/* Every path that has a route answers OPTIONS. */
static const route options = {"OPTIONS", "*", NULL, ROUTE_OPEN};

static bool matches(const route *candidate, const char *path)
{
    size_t fixed = strcspn(candidate->path, "*");
    return strncmp(candidate->path, path, fixed) == 0 && (candidate->path[fixed] || !path[fixed]);
}

bool router_has_path(const route *table, const char *path)
{
    while (table->method && !matches(table, path))
        table++;
    return table->method != NULL;
}

/* False if the path has no route. */
static bool list_methods(char methods[METHODS_SIZE], const route *table, const char *path)
{
    *methods = '\0';
    for (const route *row = table; row->method; row++) {
        if (!matches(row, path) || strstr(methods, row->method))
            continue;
        g_strlcat(methods, row->method, METHODS_SIZE);
        g_strlcat(methods, strcmp(row->method, "GET") == 0 ? ", HEAD, " : ", ", METHODS_SIZE);
    }
    bool found = *methods;
    g_strlcat(methods, options.method, METHODS_SIZE);
    return found;
}

const route *router_find(const route *table, const char *method, const char *path)
{
    if (strcmp(method, "HEAD") == 0)
        method = "GET";
    for (const route *row = table; row->method; row++) {
        if (!matches(row, path))
            continue;
        if (strcmp(method, row->method) == 0)
            return row;
        if (strcmp(method, options.method) == 0)
            return &options;
    }
    return NULL;
}

response router_refuse(const route *table, const char *method, const char *path)
{
    char methods[METHODS_SIZE];
    api_error error;
    if (!list_methods(methods, table, path)) {
        api_fail(&error, 404, "not_found",
                 "there is no route %.200s; images go to POST /v1/transform", path);
        return response_problem(&error);
    }
    api_fail(&error, 405, "method_not_allowed", "%.200s takes %s, not %.20s", path, methods,
             method);
    response refusal = response_problem(&error);
    response_add_header(&refusal, "Allow", methods);
    return refusal;
}

response router_options(const route *table, const config *settings, const char *path,
                        const char *origin, bool is_preflight)
{
    api_error error;
    if (is_preflight && !access_check_origin(settings, origin, &error))
        return response_problem(&error);
    char methods[METHODS_SIZE];
    list_methods(methods, table, path);
    response reply = response_bytes(204, NULL, "", 0, NULL, NULL);
    response_add_header(&reply, "Allow", methods);
    if (is_preflight) {
        response_add_header(&reply, "Access-Control-Allow-Methods", methods);
        /* The wildcard does not cover Authorization. */
        response_add_header(&reply, "Access-Control-Allow-Headers",
                            "Authorization, Content-Type, *");
        response_add_header(&reply, "Access-Control-Max-Age", "7200");
    }
    return reply;
}
