/* One HTTP exchange through libcurl, on connections that are kept open. Redirects are not followed,
 * and no proxy is used. */
#ifndef SERVER_SOURCES_BACKENDS_TRANSFER_H
#define SERVER_SOURCES_BACKENDS_TRANSFER_H

#include <glib.h>

#include "server/sources/backends/download.h"

/* Any thread may use it. */
typedef struct connections connections;

connections *connections_create(void);
void connections_free(connections *idle);

/* For AWS's Signature Version 4. */
typedef struct aws_identity {
    const char *key, *secret, *region;
    const char *token; /* or NULL */
} aws_identity;

typedef struct transfer {
    const char *method, *url;
    const aws_identity *signer; /* or NULL */
    const void *body;           /* or NULL */
    size_t body_size;
    double deadline;
    download *into; /* optional: takes a 200's body, and makes the request conditional */

    long status;
    uint64_t length; /* Content-Length */
    GString *text;   /* any other body, up to a bound */
    char *location;  /* of a redirect, made absolute; or NULL */
} transfer;

/* True if there was an answer, of whatever status. Clear the transfer either way. */
bool transfer_run(transfer *exchange, connections *idle, api_error *error);
void transfer_clear(transfer *exchange);

/* True for success, or for a 304 that was asked for. `reason` may be NULL. */
bool transfer_check(const transfer *exchange, const char *reason, api_error *error);

/* The base, which ends in a slash, and the key, percent-encoded. Released with g_free. */
char *transfer_url(const char *base, const char *key);
/* An http(s) URL without a query, ending in one slash; or NULL. Released with g_free. */
char *transfer_base(const char *url);

#endif
