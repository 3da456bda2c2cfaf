/* A request's body: buffered, counted against the limits, split into parts and hashed, all as it
 * arrives. It is reference-counted, by the network thread alone, since a job may outlive its
 * request. */
#ifndef SERVER_HTTP_BODY_H
#define SERVER_HTTP_BODY_H

#include "api/base/part.h"
#include "server/base/digest.h"
#include "server/work/budget.h"
#include "server/work/scheduler.h"

typedef struct request_body request_body;

typedef struct body_params {
    const char *content_type; /* or NULL */
    uint64_t announced;       /* Content-Length, or 0 */
    uint64_t limit;
    bool many_parts;
    budget *memory;
    scheduler *turns;
    client_id client;
    /* Called if another client needs its memory before it is complete. It must release the body. */
    void (*on_refused)(void *opaque, const api_error *refusal);
    void *opaque;
} body_params;

typedef struct body_part {
    api_part part;
    digest hash;
} body_part;

request_body *body_create(const body_params *params, api_error *error);
request_body *body_retain(request_body *body);
/* Accepts NULL. */
void body_release(request_body *body);

bool body_append(request_body *body, const void *data, size_t size, api_error *error);
bool body_finish(request_body *body, api_error *error);

/* A body that is not multipart is one part, named "image". */
const body_part *body_parts(const request_body *body, int *count);
size_t body_size(const request_body *body);

/* Decoding replaces each part that is a data: URL, and its hash. It is slow for a large one. */
bool body_has_data_url(const request_body *body);
bool body_decode_data_urls(request_body *body, api_error *error);

/* Whether a part of that name is the image, and the 400 for having none. */
bool body_names_image(const char *name);
bool body_fail_no_image(api_error *error);

#endif
