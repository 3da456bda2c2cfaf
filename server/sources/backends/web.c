/* Files under a base URL. */
#include <string.h>

#include "server/sources/backends/backend.h"
#include "server/sources/backends/http_file.h"

typedef struct web {
    backend calls;
    char *base;
    http_client *client;
} web;

/* The URL from its host on, since a redirect need not repeat the base's name and password. */
static const char *after_credentials(const char *url)
{
    const char *host = strstr(url, "://") + strlen("://");
    const char *at = memrchr(host, '@', strcspn(host, "/?#"));
    return at ? at + 1 : host;
}

/* The URL to follow a redirect to, or NULL if it leaves the base. It is rebuilt from the base and
 * a checked key, so that libcurl cannot parse it differently and go elsewhere. */
static char *confine(const char *base, const char *location)
{
    const char *inside = after_credentials(base);
    size_t scheme = strcspn(base, ":") + strlen("://");
    if (strncmp(location, base, scheme) != 0 ||
        !g_str_has_prefix(after_credentials(location), inside))
        return NULL;
    const char *rest = after_credentials(location) + strlen(inside);
    const char *query = rest + strcspn(rest, "?#");
    char *key = g_uri_unescape_segment(rest, query, NULL), *url = NULL;
    api_error ignored;
    if (key && backend_check_key(key, &ignored)) {
        char *path = http_url(base, key);
        url = g_strconcat(path, query, NULL);
        g_free(path);
    }
    g_free(key);
    return url;
}

static char *follow(const void *self, const char *location, http_client **client G_GNUC_UNUSED,
                    api_error *error)
{
    char *url = confine(((const web *)self)->base, location);
    if (!url)
        api_fail(error, 502, "source_failed",
                 "the source answered with a redirect that leaves the base URL");
    return url;
}

static bool fetch(backend *self, const char *key, download *into, api_error *error)
{
    const web *site = (const web *)self;
    return http_file_get(into, site->client, http_url(site->base, key), follow, site, error);
}

static void free_web(backend *self)
{
    web *site = (web *)self;
    http_client_free(site->client);
    g_free(site->base);
    g_free(site);
}

backend *web_open(const char *base_url, api_error *error)
{
    char *base = http_base_url(base_url);
    if (!base) {
        api_fail(error, 400, "invalid_flag",
                 "a URL must be s3://bucket/prefix, or http(s)://host/path without a query");
        return NULL;
    }
    web *site = g_new(web, 1);
    *site = (web){{.fetch = fetch, .free = free_web}, base, http_client_create(NULL)};
    return &site->calls;
}
