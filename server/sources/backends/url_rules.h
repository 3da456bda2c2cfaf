/* Which URLs a request may name as its original. Nothing here does any I/O. */
#ifndef SERVER_SOURCES_BACKENDS_URL_RULES_H
#define SERVER_SOURCES_BACKENDS_URL_RULES_H

#include <glib.h>

#include "api/base/error.h"

typedef struct url_rules {
    const GPtrArray *prefixes; /* each has passed url_prefix_check */
    /* Where a signed request may go besides. */
    bool any_public, any_bucket;
    /* Names with commas between, or NULL. They hold whatever else allows a URL. */
    const char *only_buckets, *denied_buckets;
} url_rules;

typedef enum url_reach {
    REACH_NONE,
    REACH_PUBLIC, /* only if the address that is connected to is public */
    REACH_ANY,
} url_reach;

/* An http(s):// or s3:// URL in one spelling, which no other parser can read differently: the host
 * in lower case, no default port, no "." or ".." segments and no fragment. For g_free, or NULL. */
char *url_normalize(const char *url);
/* The scheme, host and port of a normalised URL. For g_free. */
char *url_site(const char *url);
/* A normalised URL without its name, password and query. For g_free. */
char *url_without_secrets(const char *url);

/* A prefix is a URL without a query. "*" stands for any part of a host or of a path's segment, or
 * for a port, and an empty host for any host. */
bool url_prefix_check(const char *prefix, api_error *error);

/* For a normalised URL, or local:///PATH. REACH_NONE comes with a 403. */
url_reach url_judge(const url_rules *rules, const char *url, bool is_signed, api_error *error);

#endif
