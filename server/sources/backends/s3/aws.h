/* Conventions that S3 and Amazon's credential services share. */
#ifndef SERVER_SOURCES_BACKENDS_S3_AWS_H
#define SERVER_SOURCES_BACKENDS_S3_AWS_H

#include "server/sources/backends/http_client.h"

/* Owns its strings. */
typedef struct aws_keys {
    char *id, *secret;
    char *token;     /* or NULL */
    double lifetime; /* seconds from when they were loaded; INFINITY if they do not expire */
} aws_keys;

void aws_keys_clear(aws_keys *keys);

/* What loading keys needs. */
typedef struct provider_call {
    http_client *client;
    const char *region;
    double deadline;
} provider_call;

/* An environment variable. An empty one counts as unset. */
const char *aws_variable(const char *name, const char *fallback);

/* Whether the text can be a region. It goes into host names, so it may hold no dot. */
bool aws_is_region(const char *text);
/* "amazonaws.com", or China's. */
const char *aws_domain(const char *region);

/* The text of the next element that opens with that tag, for g_free, or NULL. Moves `xml` past
 * it. */
char *aws_next_element(const char **xml, const char *opening_tag);
/* The same for the first such element. */
char *aws_element(const char *xml, const char *opening_tag);
/* An error document's code, such as "AccessDenied", if it is a plain word; for g_free, or NULL. */
char *aws_error_code(const char *xml);

#endif
