/* One request, from its headers to the end of its answer.
 *
 *   RECEIVING → WAITING → ANSWERED → SENT
 *
 * A refusal, or a handler that answers at once, skips WAITING.
 *
 * Ownership: the connection owns the request, and the request owns its upload until a handler takes
 * it. A handler that waits owns whatever it waits with, and frees that when it answers or is told
 * to give up. After either, the request may be gone.
 *
 * Locking: none. A request belongs to the network thread, and no other thread may hold a pointer to
 * one. Work elsewhere gets its own inputs, and reports back through the mailbox. */
#ifndef SERVER_HTTP_REQUEST_H
#define SERVER_HTTP_REQUEST_H

#include "server/http/answer.h"
#include "server/http/client.h"
#include "server/http/upload.h"
#include "server/service.h"

typedef struct request request;

/* ---- For a route's handler, which is called once the body is in. It answers, or it waits. */

const service *request_service(const request *req);
/* Percent-decoded. */
const char *request_path(const request *req);
const char *request_header(const request *req, const char *name);
/* Appends the query's spec_fields, which last as long as the request. */
void request_query(const request *req, GArray *fields);
/* NULL for a route that takes no body. */
upload *request_take_upload(request *req);

/* Takes over the response, and adds the headers that every answer has. */
void request_answer(request *req, answer reply);
void request_fail(request *req, const api_error *error);

/* The answer will come later, unless the client leaves and `give_up` is called instead. A second
 * call replaces the first, for work in several steps. */
void request_wait(request *req, void (*give_up)(void *opaque), void *opaque);

/* ---- For the daemon. */

typedef struct request_head {
    struct MHD_Connection *connection;
    client *peer;
    const char *method, *path;
    bool stopping; /* the server takes no new work */
} request_head;

request *request_begin(const service *parts, const request_head *head);
void request_receive(request *req, const char *data, size_t size);
/* Sends the answer, or suspends the connection until there is one. False closes it. */
bool request_proceed(request *req, bool body_complete);
/* Gives up a request that is receiving or waiting, if its client has left or `regardless`. */
void request_drop_if_gone(request *req, bool regardless);
/* Logs, counts and frees it. */
void request_end(request *req, bool delivered);

#endif
