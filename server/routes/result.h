/* From an order to the answer that carries its result. */
#ifndef SERVER_ROUTES_RESULT_H
#define SERVER_ROUTES_RESULT_H

#include "server/http/request.h"
#include "server/work/order.h"

/* What browsers and CDNs are told. */
typedef struct result_terms {
    bool varies;    /* with the Accept header */
    bool cacheable; /* only then do the rest count */
    bool is_private;
    int64_t expires; /* in seconds since 1970; no copy may outlive it */
} result_terms;

/* Takes over a sealed order, and answers now or later. */
void result_serve(request *req, order *wanted, const result_terms *terms);
/* Answers with a result that is at hand. */
void result_send(request *req, const flight_outcome *outcome, const result_terms *terms);
/* Answers 304 if If-None-Match names the result of that key, and returns whether it did. */
bool result_serve_unchanged(request *req, const digest *key, const result_terms *terms);

#endif
