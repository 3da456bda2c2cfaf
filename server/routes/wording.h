/* What a request says about its spec, copied so that any thread can read it. */
#ifndef SERVER_ROUTES_WORDING_H
#define SERVER_ROUTES_WORDING_H

#include "server/http/request.h"
#include "server/work/order.h"

typedef struct wording {
    const api_part *spec; /* or NULL; borrowed from the order's holder */
    GArray *fields;       /* spec_fields */
    size_t field_bytes;
    char *accept;
    GPtrArray *texts; /* owns the strings */
} wording;

/* Starts with the query and the Accept header. */
void wording_init(wording *words, const request *req);
void wording_clear(wording *words);

/* Adds a part as a field, if it is short text under a query key's name. */
bool wording_take_field(wording *words, const api_part *part);

/* Whether reading it would hold up the network thread. */
bool wording_is_long(const wording *words);

/* Gives the order its spec, and seals it. */
bool wording_complete_order(order *wanted, const wording *words, api_error *error);

#endif
