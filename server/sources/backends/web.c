/* Files under a base URL. */
#include <string.h>

#include "server/sources/backends/backend.h"
#include "server/sources/backends/transfer.h"

#define MAX_REDIRECTS 4

typedef struct web {
    backend calls;
    char *base;
    connections *idle;
} web;

/* From the host on: a redirect need not repeat a name and password. */
static const char *after_credentials(const char *url)
{
    const char *host = strstr(url, "://") + strlen("://");
    const char *at = memrchr(host, '@', strcspn(host, "/?#"));
    return at ? at + 1 : host;
}

/* Where a redirect may be followed to, or NULL. The URL is built on the base again, so that no
 * difference between two readings of it can lead elsewhere. */
static char *confine(const char *base, const char *location)
{
    const char *wanted = after_credentials(base);
    size_t scheme = strcspn(base, ":") + strlen("://");
    if (strncmp(location, base, scheme) != 0 ||
        !g_str_has_prefix(after_credentials(location), wanted))
        return NULL;
    const char *rest = after_credentials(location) + strlen(wanted);
    const char *query = rest + strcspn(rest, "?#");
    char *key = g_uri_unescape_segment(rest, query, NULL), *url = NULL;
    api_error ignored;
    if (key && backend_check_key(key, &ignored)) {
        char *path = transfer_url(base, key);
        url = g_strconcat(path, query, NULL);
        g_free(path);
    }
    g_free(key);
    return url;
}

static bool fetch(backend *self, const char *key, download *into, api_error *error)
{
    const web *site = (const web *)self;
    char *url = transfer_url(site->base, key);
    bool ok = false;
    for (int redirects = 0; url; redirects++) {
        transfer exchange = {"GET", url, .deadline = into->deadline, .into = into};
        ok = transfer_run(&exchange, site->idle, error);
        g_clear_pointer(&url, g_free);
        const char *reason = NULL;
        if (exchange.location && redirects == MAX_REDIRECTS)
            reason = "too many redirects";
        else if (exchange.location && !(url = confine(site->base, exchange.location)))
            reason = "a redirect that leaves the base URL";
        ok = ok && transfer_check(&exchange, reason, error);
        transfer_clear(&exchange);
        /* A validator belongs to one file, and a redirect may lead to another next time. */
        if (url || redirects)
            *into->validator = '\0';
    }
    return ok;
}

static void free_web(backend *self)
{
    web *site = (web *)self;
    connections_free(site->idle);
    g_free(site->base);
    g_free(site);
}

backend *web_open(const char *base_url, api_error *error)
{
    char *base = transfer_base(base_url);
    if (!base) {
        api_fail(error, 400, "invalid_flag",
                 "a URL must be s3://bucket/prefix, or http(s)://host/path without a query");
        return NULL;
    }
    web *site = g_new(web, 1);
    *site = (web){{.fetch = fetch, .free = free_web}, base, connections_create()};
    return &site->calls;
}
