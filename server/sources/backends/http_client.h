/* HTTP requests through libcurl, on connections that are kept open. Redirects are not followed, and
 * no proxy is used. A failure that may pass is retried, so requests must be safe to repeat. Any
 * thread may call any function. */
#ifndef SERVER_SOURCES_BACKENDS_HTTP_CLIENT_H
#define SERVER_SOURCES_BACKENDS_HTTP_CLIENT_H

#include <glib.h>

#include "server/sources/backends/download.h"

typedef struct http_client http_client;

/* Trusts the authorities in `ca_file`, or if that is NULL in SSL_CERT_FILE, or the system's. */
http_client *http_client_create(const char *ca_file);
/* The same, but it connects to public addresses only, and fails with a 403 on any other. */
http_client *http_client_create_public(void);
void http_client_free(http_client *client);

typedef struct http_request {
    const char *method, *url;
    char **headers;   /* "Name: value" lines, ending in NULL; or NULL */
    const void *body; /* or NULL */
    size_t body_size;
    double deadline;
    download *into; /* optional: takes a 200's body, and its validator is sent */
    bool decode;    /* libcurl undoes the Content-Encoding, and fails on one it does not know */
    const char *retry_text; /* optional: an error whose body holds this may pass too */
} http_request;

/* The response headers that are kept. */
typedef enum http_field {
    FIELD_ETAG,
    FIELD_LAST_MODIFIED,
    FIELD_DATE,
    FIELD_CACHE_CONTROL,
    FIELD_CONTENT_ENCODING,
    FIELD_TRANSFER_ENCODING,
    FIELD_BUCKET_REGION,
    FIELD_REQUEST_ID,
    FIELD_COUNT,
} http_field;

typedef struct http_response {
    long status;
    uint64_t length;           /* Content-Length */
    char *fields[FIELD_COUNT]; /* repeated lines are joined by commas; NULL if absent */
    GString *text;             /* a body that did not go to `into`, up to a bound */
    char *location;            /* of a redirect, made absolute; or NULL */
    bool unsized;              /* there was no Content-Length */
    bool ended_by_close; /* nor anything else to tell the body's end from a broken connection */
    bool transient;      /* the server is unreachable, broken or overloaded */
    int attempts;
} http_response;

/* True if there was a whole response, of whatever status. Clear the response either way. */
bool http_send(http_response *response, http_client *client, const http_request *request,
               api_error *error);
/* Accepts a zeroed one. */
void http_response_clear(http_response *response);

/* The base, which ends in a slash, and the key, percent-encoded. Released with g_free. */
char *http_url(const char *base, const char *key);
/* An http(s) URL without a query, ending in one slash; or NULL. Released with g_free. */
char *http_base_url(const char *url);

#endif
