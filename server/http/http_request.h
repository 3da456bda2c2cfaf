/* One request, from its headers to the end of its answer.
 *
 *   RECEIVING → WAITING → ANSWERED → SENT
 *
 * A refusal, or a handler that answers at once, skips WAITING.
 *
 * Ownership: the connection owns the request, and the request owns its body until a handler takes
 * it. A handler that waits owns whatever it waits with, and frees that when it answers or is told
 * to give up. After either, the request may be gone.
 *
 * Locking: none. A request belongs to the network thread, and no other thread may hold a pointer to
 * one. Work elsewhere gets its own inputs, and reports back through the mailbox. */
#ifndef SERVER_HTTP_HTTP_REQUEST_H
#define SERVER_HTTP_HTTP_REQUEST_H

#include "server/http/body.h"
#include "server/http/client.h"
#include "server/http/response.h"
#include "server/http/router.h"
#include "server/observe/logger.h"
#include "server/observe/metrics.h"
#include "server/work/mailbox.h"

typedef struct request request;

/* ---- For a route's handler, which is called once the body is in. It answers, or it waits. */

/* Percent-decoded. */
const char *request_path(const request *req);
/* The path and the query as they were sent. */
const char *request_target(const request *req);
const char *request_header(const request *req, const char *name);
/* All the lines of a header that holds a list, joined; or NULL. Released with g_free. */
char *request_header_list(const request *req, const char *name);
/* A new array of the query's spec_fields, whose texts last as long as the request. */
GArray *request_query(const request *req);
client_id request_client(const request *req);
bool request_is_during_shutdown(const request *req);
/* The metrics of the server that the request came to. */
void request_print_connections(GString *text, const request *req);
/* NULL for a route that takes no body. */
request_body *request_take_body(request *req);

/* Takes over the response, and adds the headers that every answer has. */
void request_respond(request *req, response reply);
void request_fail(request *req, const api_error *error);
/* Has the log say why, for an answer that stands in for an error. */
void request_note_failure(request *req, const api_error *error);
/* Has the log name the original, where the path may not show it. Takes over the text. */
void request_note_original(request *req, char *name);

/* The answer will come later, unless the client leaves and `give_up` is called instead. A second
 * call replaces the first, for a request that waits several times. */
void request_wait(request *req, void (*give_up)(void *opaque), void *opaque);

/* ---- For the daemon. */

/* What the HTTP server is given. All of it is borrowed. */
typedef struct http_context {
    const config *settings;
    budget *memory;
    scheduler *turns;
    mailbox *box;
    metrics *metrics;
    logger *log;
    const route *routes;
    const route *other_routes;     /* for the paths that have none of those; or NULL */
    const struct service *service; /* for the routes' handlers */
    void (*on_tick)(const struct service *service, double now);
    void (*on_hangup)(const struct service *service);

    /* Set by the daemon. */
    bool stopping;
    bool crowded; /* new connections must wait until one closes */
    unsigned connections, max_connections;
    uint64_t accepted, evicted;
} http_context;

request *request_begin(const http_context *context, struct MHD_Connection *connection, client *peer,
                       const char *method, const char *target, const char *version);
void request_receive(request *req, const char *data, size_t size);
/* Sends the answer, or suspends the connection until there is one. False closes it. */
bool request_proceed(request *req, bool body_complete);
/* Gives up a request that is receiving or waiting, if its client has left or `regardless`. */
void request_drop_if_gone(request *req, bool regardless);
/* Logs, counts and frees it. */
void request_end(request *req, bool delivered);

#endif
