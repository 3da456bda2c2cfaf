#include "server/http/request.h"

#include <string.h>

#include "api/spec/spec.h"
#include "server/http/access.h"
#include "server/http/report.h"
#include "server/routes/routes.h"

struct request {
    const service *parts;
    struct MHD_Connection *connection;
    client *peer;
    const route *route; /* or NULL */
    enum {
        RECEIVING,
        WAITING,
        ANSWERED,
        SENT
    } state;
    bool suspended;
    upload *body;
    void (*give_up)(void *opaque);
    void *waiter;
    struct MHD_Response *response;
    report record;
};

const service *request_service(const request *req)
{
    return req->parts;
}

const char *request_path(const request *req)
{
    return req->record.path;
}

const char *request_header(const request *req, const char *name)
{
    return MHD_lookup_connection_value(req->connection, MHD_HEADER_KIND, name);
}

static enum MHD_Result add_field(void *fields, enum MHD_ValueKind kind G_GNUC_UNUSED,
                                 const char *name, const char *value)
{
    spec_field field = {name, value};
    if (*name || value)
        g_array_append_val(fields, field);
    return MHD_YES;
}

void request_query(const request *req, GArray *fields)
{
    MHD_get_connection_values(req->connection, MHD_GET_ARGUMENT_KIND, add_field, fields);
}

upload *request_take_upload(request *req)
{
    return g_steal_pointer(&req->body);
}

void request_answer(request *req, answer reply)
{
    upload_free(request_take_upload(req));
    answer_add(&reply, "X-Request-Id", req->record.id);
    answer_add(&reply, "X-Content-Type-Options", "nosniff");
    access_add_cors(&reply, req->parts->settings, request_header(req, "Origin"));
    req->response = reply.response;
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

void request_fail(request *req, const api_error *error)
{
    request_answer(req, answer_problem(error));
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

/* Everything that can be refused from the headers alone. */
static bool admit(request *req, const request_head *head, api_error *error)
{
    const config *settings = req->parts->settings;
    if (head->peer->nul_in_target)
        return api_fail(error, 400, "malformed_url", "the URL contains %%00");
    if (!req->route)
        return route_fail(error, head->method, head->path);
    if (head->stopping && !(req->route->traits & ROUTE_WHILE_STOPPING))
        return api_fail(error, 503, "shutting_down", "the server is shutting down");
    if (!(req->route->traits & ROUTE_OPEN) &&
        !access_check_key(settings, request_header(req, "Authorization"), error))
        return false;
    if (req->route->traits & ROUTE_WRITES &&
        !access_check_write(settings, request_header(req, "Origin"), request_header(req, "Host"),
                            error))
        return false;
    if (strcmp(req->route->method, "POST") != 0)
        return true;
    upload_params params = {.content_type = request_header(req, "Content-Type"),
                            .announced = announced_size(req),
                            .limit = settings->max_upload,
                            .memory = req->parts->memory};
    req->body = upload_create(&params, error);
    return req->body != NULL;
}

request *request_begin(const service *parts, const request_head *head)
{
    request *req = g_new(request, 1);
    *req = (request){.parts = parts,
                     .connection = head->connection,
                     .peer = head->peer,
                     .route = route_find(head->method, head->path)};
    report_begin(&req->record, head->method, head->path, request_header(req, "X-Request-Id"));
    req->record.route = req->route ? req->route->path : "none";
    client_allow(req->peer, 0);

    api_error error;
    if (!admit(req, head, &error)) {
        answer refusal = answer_problem(&error);
        if (error.status == 405)
            route_add_methods(&refusal, "Allow", head->path);
        request_answer(req, refusal);
    }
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
    if (!upload_append(req->body, data, size, &error))
        request_fail(req, &error);
}

static void call_handler(request *req)
{
    api_error error;
    if (req->body && !upload_finish(req->body, &error))
        request_fail(req, &error);
    else
        req->route->handle(req);
}

static bool send_answer(request *req)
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
        bool has_body = announced_size(req) || request_header(req, "Transfer-Encoding");
        req->peer->still_sending = req->state == ANSWERED && has_body;
        return !req->peer->still_sending || send_answer(req);
    }
    if (req->state == RECEIVING)
        call_handler(req);
    if (req->state != WAITING)
        return req->state == SENT || send_answer(req);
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
    request_answer(req, (answer){.status = STATUS_CLIENT_LEFT});
    client_cut_off(req->peer);
}

void request_end(request *req, bool delivered)
{
    if (req->state == RECEIVING)
        req->record.status = req->peer->cut_off ? 408 : STATUS_CLIENT_LEFT;
    req->record.delivered = delivered;
    report_finish(&req->record, req->parts, req->peer->address);
    if (req->response)
        MHD_destroy_response(req->response);
    upload_free(req->body);
    g_free(req);
}
