#include "server/http/http_request.h"

#include <string.h>

#include "api/spec/spec.h"
#include "server/http/access.h"
#include "server/http/access_log.h"
#include "server/http/framing.h"

struct request {
    const http_context *context;
    struct MHD_Connection *connection;
    client *peer;
    const route *table, *route; /* the second may be NULL */
    enum {
        RECEIVING,
        WAITING,
        ANSWERED,
        SENT
    } state;
    bool suspended;
    bool misframed; /* so what follows on the connection cannot be trusted */
    request_body *body;
    void (*give_up)(void *opaque);
    void *waiter;
    struct MHD_Response *response;
    access_record record;
};

const char *request_path(const request *req)
{
    return req->record.path;
}

const char *request_header(const request *req, const char *name)
{
    return MHD_lookup_connection_value(req->connection, MHD_HEADER_KIND, name);
}

typedef struct header_list {
    const char *name;
    GString *values; /* NULL until one is found */
} header_list;

static enum MHD_Result add_line(void *opaque, enum MHD_ValueKind kind G_GNUC_UNUSED,
                                const char *name, const char *value)
{
    header_list *list = opaque;
    if (!value || g_ascii_strcasecmp(name, list->name) != 0)
        return MHD_YES;
    if (list->values)
        g_string_append(g_string_append(list->values, ", "), value);
    else
        list->values = g_string_new(value);
    return MHD_YES;
}

char *request_header_list(const request *req, const char *name)
{
    header_list list = {name, NULL};
    MHD_get_connection_values(req->connection, MHD_HEADER_KIND, add_line, &list);
    return list.values ? g_string_free(list.values, FALSE) : NULL;
}

static enum MHD_Result add_field(void *fields, enum MHD_ValueKind kind G_GNUC_UNUSED,
                                 const char *name, const char *value)
{
    spec_field field = {name, value};
    if (*name || value)
        g_array_append_val(fields, field);
    return MHD_YES;
}

GArray *request_query(const request *req)
{
    GArray *fields = g_array_new(FALSE, FALSE, sizeof(spec_field));
    MHD_get_connection_values(req->connection, MHD_GET_ARGUMENT_KIND, add_field, fields);
    return fields;
}

client_id request_client(const request *req)
{
    const config *settings = req->context->settings;
    const char *authorization = request_header(req, "Authorization");
    api_error ignored;
    bool has_key = settings->api_keys->len && authorization &&
                   access_check_key(settings, authorization, &ignored);
    char *forwarded_for =
        settings->trusted_proxies->len ? request_header_list(req, "X-Forwarded-For") : NULL;
    client_id id = client_identify(req->peer, has_key ? authorization : NULL, forwarded_for,
                                   settings->trusted_proxies);
    g_free(forwarded_for);
    return id;
}

bool request_is_during_shutdown(const request *req)
{
    return req->context->stopping;
}

void request_print_connections(GString *text, const request *req)
{
    const http_context *server = req->context;
    metrics_print_value(text, "imgwarp_connections", "Open connections.", server->connections);
    metrics_print_value(text, "imgwarp_connections_limit", "Connections that may stay open.",
                        server->max_connections);
    metrics_print_value(text, "imgwarp_connections_accepted_total", "Accepted connections.",
                        (double)server->accepted);
    metrics_print_value(text, "imgwarp_connections_evicted_total",
                        "Idle connections that were closed to make room.", (double)server->evicted);
}

request_body *request_take_body(request *req)
{
    return g_steal_pointer(&req->body);
}

void request_respond(request *req, response reply)
{
    body_release(request_take_body(req));
    response_add_header(&reply, "X-Request-Id", req->record.id);
    response_add_header(&reply, "X-Content-Type-Options", "nosniff");
    bool by_origin = access_add_cors(&reply, req->context->settings, request_header(req, "Origin"));
    /* One line, since nginx before 1.23 heeds only the last. */
    if (reply.varies_by_accept)
        response_add_header(&reply, "Vary", by_origin ? "Accept, Origin" : "Accept");
    else if (by_origin)
        response_add_header(&reply, "Vary", "Origin");
    /* A client that is told of the close does not send its next request into it. */
    if (req->context->stopping || req->context->crowded)
        response_add_header(&reply, "Connection", "close");
    req->response = reply.mhd;
    req->record.status = reply.status;
    req->record.sent = reply.size;
    req->record.code = reply.code;
    req->record.cache_state = reply.cache_state;
    req->state = ANSWERED;
    if (req->suspended) {
        req->suspended = false;
        client_allow(req->peer, reply.size);
        MHD_resume_connection(req->connection);
    }
}

void request_note_failure(request *req, const api_error *error)
{
    /* The detail of a 4xx may quote the query, which is never logged. */
    if (error->status >= 500 && !req->record.cause)
        req->record.cause = g_strdup(error->detail);
}

void request_note_original(request *req, char *name)
{
    g_free(req->record.original);
    req->record.original = name;
}

void request_fail(request *req, const api_error *error)
{
    request_note_failure(req, error);
    request_respond(req, response_problem(error));
}

void request_wait(request *req, void (*give_up)(void *opaque), void *opaque)
{
    req->state = WAITING;
    req->give_up = give_up;
    req->waiter = opaque;
}

static uint64_t announced_size(const request *req)
{
    const char *length = request_header(req, "Content-Length");
    return length ? g_ascii_strtoull(length, NULL, 10) : 0;
}

static void refuse_body(void *req, const api_error *refusal)
{
    request_fail(req, refusal);
}

/* Everything that can be refused from the headers alone. */
static bool admit(request *req, api_error *error)
{
    const config *settings = req->context->settings;
    if (!(req->route->traits & ROUTE_OPEN) &&
        !access_check_key(settings, request_header(req, "Authorization"), error))
        return false;
    if (req->route->traits & ROUTE_WRITES &&
        !access_check_write(settings, request_header(req, "Origin"), request_header(req, "Host"),
                            error))
        return false;
    if (strcmp(req->route->method, "POST") != 0)
        return true;
    body_params params = {.content_type = request_header(req, "Content-Type"),
                          .announced = announced_size(req),
                          .limit = settings->max_upload,
                          .many_parts = req->route->traits & ROUTE_MANY_PARTS,
                          .memory = req->context->memory,
                          .turns = req->context->turns,
                          .client = request_client(req),
                          .on_refused = refuse_body,
                          .opaque = req};
    req->body = body_create(&params, error);
    return req->body != NULL;
}

/* A client that talks through a proxy names the whole URL (RFC 9112, section 3.2.2). */
static const char *path_of(const char *target)
{
    if (g_ascii_strncasecmp(target, "http://", strlen("http://")) != 0 &&
        g_ascii_strncasecmp(target, "https://", strlen("https://")) != 0)
        return target;
    const char *path = strchr(strstr(target, "://") + strlen("://"), '/');
    return path ? path : "/";
}

const char *request_target(const request *req)
{
    return path_of(req->peer->target);
}

request *request_begin(const http_context *context, struct MHD_Connection *connection, client *peer,
                       const char *method, const char *target, const char *version)
{
    const char *path = path_of(target);
    const route *table = context->other_routes && !router_has_path(context->routes, path)
                             ? context->other_routes
                             : context->routes;
    request *req = g_new(request, 1);
    *req = (request){.context = context,
                     .connection = connection,
                     .peer = peer,
                     .table = table,
                     .route = router_find(table, method, path)};
    access_record_begin(&req->record, method, path, request_header(req, "X-Request-Id"));
    req->record.route = req->route ? req->route->path : "none";
    client_allow(peer, 0);

    api_error error;
    req->misframed = !framing_check(connection, version, &error);
    /* Decoded, a %00 would silently cut a path or a value short. */
    bool is_sound =
        !req->misframed && (!strstr(peer->target, "%00") ||
                            api_fail(&error, 400, "malformed_url", "the URL contains %%00"));
    if (is_sound && !req->route)
        request_respond(req, router_refuse(table, method, path));
    else if (!is_sound || !admit(req, &error))
        request_fail(req, &error);
    return req;
}

void request_receive(request *req, const char *data, size_t size)
{
    req->record.received += size;
    /* libmicrohttpd cannot answer in the middle of a body. What follows a refusal is discarded, and
     * earns the client no more time. */
    if (!req->body)
        return;
    client_credit(req->peer, size);
    api_error error;
    if (!body_append(req->body, data, size, &error))
        request_fail(req, &error);
}

static void call_handler(request *req)
{
    const http_context *context = req->context;
    api_error error;
    if (req->body && !body_finish(req->body, &error))
        request_fail(req, &error);
    else if (req->route->handle)
        req->route->handle(req, context->service);
    else
        request_respond(req, router_options(req->table, context->settings, request_path(req),
                                            request_header(req, "Origin"),
                                            request_header(req, "Access-Control-Request-Method")));
}

static bool send_response(request *req)
{
    req->state = SENT;
    client_allow(req->peer, req->record.sent);
    return req->response &&
           MHD_queue_response(req->connection, req->record.status, req->response) == MHD_YES;
}

bool request_proceed(request *req, bool body_complete)
{
    if (!body_complete) {
        /* An early answer closes the connection, which is worth it only to be spared a body. */
        bool has_body =
            req->misframed || announced_size(req) || request_header(req, "Transfer-Encoding");
        req->peer->still_sending = req->state == ANSWERED && has_body;
        return !req->peer->still_sending || send_response(req);
    }
    if (req->state == RECEIVING)
        call_handler(req);
    if (req->state != WAITING)
        return req->state == SENT || send_response(req);
    req->suspended = true;
    client_excuse(req->peer);
    MHD_suspend_connection(req->connection);
    return true;
}

void request_drop_if_gone(request *req, bool regardless)
{
    if (req->state > WAITING || !(regardless || client_has_left(req->peer)))
        return;
    if (req->state == WAITING)
        req->give_up(req->waiter);
    request_respond(req, (response){.status = STATUS_CLIENT_LEFT});
    client_cut_off(req->peer);
}

void request_end(request *req, bool delivered)
{
    /* A success that never arrived must not be counted as one. */
    if (req->state == RECEIVING || (!delivered && req->record.status < 400))
        req->record.status = req->peer->cut_off ? 408 : STATUS_CLIENT_LEFT;
    req->record.delivered = delivered;
    access_record_finish(&req->record, req->peer->address, req->context->metrics, req->context->log,
                         req->context->settings->log);
    if (req->response)
        MHD_destroy_response(req->response);
    body_release(req->body);
    g_free(req);
}
