/* The playground's page and the files it loads. */
#include <string.h>

#include "server/http/header.h"
#include "server/routes/routes.h"
#include "server/web/embedded.h"

/* Nothing inline, nothing from elsewhere, and no string may become markup. */
#define POLICY                                                                                     \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "              \
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "            \
    "require-trusted-types-for 'script'"

void handle_playground(request *req, const service *front G_GNUC_UNUSED)
{
    const web_file *file = web_files;
    while (file->path && strcmp(file->path, request_path(req)) != 0)
        file++;
    if (!file->path) {
        api_error error;
        api_fail(&error, 404, "not_found", "the playground has no file %.200s", request_path(req));
        request_fail(req, &error);
        return;
    }
    char *etags = request_header_list(req, "If-None-Match");
    int status = header_matches_etag(etags, file->etag) ? 304 : 200;
    g_free(etags);
    response reply = response_bytes(status, file->content_type, file->data, file->size, NULL, NULL);
    response_add_header(&reply, "ETag", file->etag);
    /* The paths carry no version, so a browser must ask whether its copy still holds. */
    response_add_header(&reply, "Cache-Control", "no-cache");
    response_add_header(&reply, "Content-Security-Policy", POLICY);
    request_respond(req, reply);
}
