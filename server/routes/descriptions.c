/* The documents in which the server describes itself. */
#include <string.h>

#include "api/describe/describe.h"
#include "server/routes/routes.h"

/* `text` is made at the first request, and kept. Only the network thread comes here. */
static void serve_document(request *req, char **text, json_t *(*describe)(void))
{
    if (!*text)
        *text = describe_print(describe(), JSON_COMPACT);
    if (!*text) {
        api_error error;
        api_fail_memory(&error);
        request_fail(req, &error);
        return;
    }
    response reply = response_bytes(200, "application/json", *text, strlen(*text), NULL, NULL);
    response_add_header(&reply, "Cache-Control", "no-cache");
    request_respond(req, reply);
}

void handle_operations(request *req, const service *front G_GNUC_UNUSED)
{
    static char *text;
    serve_document(req, &text, describe_catalog);
}

void handle_schema(request *req, const service *front G_GNUC_UNUSED)
{
    static char *text;
    serve_document(req, &text, describe_schema);
}

void handle_openapi(request *req, const service *front G_GNUC_UNUSED)
{
    static char *text;
    serve_document(req, &text, describe_openapi);
}
