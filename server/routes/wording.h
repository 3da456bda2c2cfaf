/* What a request says about its spec, copied so that any thread can read it. */
#ifndef SERVER_ROUTES_WORDING_H
#define SERVER_ROUTES_WORDING_H

#include "server/http/errand.h"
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

/* Whether a part of that name is the image, and the 400 for having none. */
bool wording_names_image(const char *name);
bool wording_fail_no_image(api_error *error);

/* Of the fields and the Accept header, as they are spelled. */
digest wording_hash(const wording *words);

/* Takes the step that reads it: at once, unless that would hold up the network thread. */
void wording_read(request *req, const wording *words, errand step);

/* Gives the order its spec, and seals it. */
bool wording_complete_order(order *wanted, const wording *words, api_error *error);

#endif
