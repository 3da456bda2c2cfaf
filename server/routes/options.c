/* OPTIONS, which is also a browser's preflight. */
#include "server/http/access.h"
#include "server/routes/routes.h"

void handle_options(request *req)
{
    bool preflight = request_header(req, "Access-Control-Request-Method");
    api_error error;
    if (preflight && !access_check_origin(request_service(req)->settings,
                                          request_header(req, "Origin"), &error)) {
        request_fail(req, &error);
        return;
    }
    answer reply = answer_bytes(204, NULL, "", 0, NULL, NULL);
    route_add_methods(&reply, "Allow", request_path(req));
    if (preflight) {
        route_add_methods(&reply, "Access-Control-Allow-Methods", request_path(req));
        /* The wildcard does not cover Authorization. */
        answer_add(&reply, "Access-Control-Allow-Headers", "Authorization, Content-Type, *");
        answer_add(&reply, "Access-Control-Max-Age", "7200");
    }
    request_answer(req, reply);
}
