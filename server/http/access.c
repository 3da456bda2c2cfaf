#include "server/http/access.h"

#include <string.h>

#include "server/base/digest.h"
#include "server/http/listener.h"

#define SCHEME "Bearer "

/* Comparing digests, and all of them, hides a key's length and its place as well as its bytes. */
static bool is_listed_key(const GPtrArray *keys, unsigned count, const char *offered)
{
    digest claim = digest_of(offered, strlen(offered));
    int found = 0;
    for (unsigned i = 0; i < count; i++) {
        digest key = digest_of(keys->pdata[i], strlen(keys->pdata[i]));
        found |= digest_equal(&key, &claim);
    }
    return found;
}

/* Against the first so many keys. */
static bool check_key(const GPtrArray *keys, unsigned count, const char *authorization,
                      api_error *error)
{
    if (!keys->len)
        return true;
    if (!authorization || g_ascii_strncasecmp(authorization, SCHEME, strlen(SCHEME)) != 0)
        return api_fail(error, 401, "missing_key", "send the header \"Authorization: Bearer KEY\"");
    const char *offered = authorization + strlen(SCHEME);
    return is_listed_key(keys, count, offered + strspn(offered, " ")) ||
           api_fail(error, 401, "wrong_key", "that is not one of this server's API keys");
}

bool access_has_keys(const config *settings)
{
    return settings->api_keys->len > settings->imgproxy.has_secret;
}

/* imgproxy's secret is the last of the list. */
bool access_check_key(const config *settings, const char *authorization, api_error *error)
{
    const GPtrArray *keys = settings->api_keys;
    bool skips_secret = access_has_keys(settings) && settings->imgproxy.has_secret;
    return check_key(keys, keys->len - skips_secret, authorization, error);
}

bool access_check_secret(const config *settings, const char *authorization, api_error *error)
{
    if (check_key(settings->api_keys, settings->api_keys->len, authorization, error))
        return true;
    error->status = 403;
    return false;
}

/* The operator's own spelling of the rule that admits the origin, or NULL. */
static const char *find_origin(const config *settings, const char *origin)
{
    for (unsigned i = 0; i < settings->cors_origins->len; i++) {
        const char *listed = settings->cors_origins->pdata[i];
        if (strcmp(listed, "*") == 0 || (origin && g_ascii_strcasecmp(listed, origin) == 0))
            return listed;
    }
    return NULL;
}

bool access_check_origin(const config *settings, const char *origin, api_error *error)
{
    return find_origin(settings, origin) ||
           api_fail(error, 403, "origin_not_allowed", "this origin is not listed with --cors");
}

/* Without a key, only a name that cannot be pointed at this machine by a stranger's DNS counts. */
static bool is_own_page(const config *settings, const char *origin, const char *host)
{
    const char *authority = strstr(origin, "://");
    if (!host || !authority || g_ascii_strcasecmp(authority + strlen("://"), host) != 0)
        return false;
    char *name = g_strndup(host, strcspn(host, ":"));
    bool fixed = *name == '[' || g_hostname_is_ip_address(name) ||
                 g_ascii_strcasecmp(name, "localhost") == 0;
    g_free(name);
    return fixed || access_has_keys(settings);
}

bool access_check_write(const config *settings, const char *origin, const char *host,
                        api_error *error)
{
    if (!access_has_keys(settings) && !address_is_loopback(&settings->listen))
        return api_fail(error, 403, "key_required",
                        "this server listens beyond loopback, so it stores and deletes only once "
                        "--api-key is set");
    return !origin || access_check_origin(settings, origin, error) ||
           is_own_page(settings, origin, host);
}

bool access_add_cors(response *reply, const config *settings, const char *origin)
{
    const char *rule = find_origin(settings, origin);
    bool any = rule && strcmp(rule, "*") == 0;
    bool varies = settings->cors_origins->len && !any;
    if (!rule)
        return varies;
    response_add_header(reply, "Access-Control-Allow-Origin", any ? rule : origin);
    response_add_header(reply, "Timing-Allow-Origin", any ? rule : origin);
    response_add_header(reply, "Access-Control-Expose-Headers",
                        "Content-Disposition, ETag, Location, Retry-After, Server-Timing, X-Cache, "
                        "X-Image-Width, X-Image-Height, "
                        "X-Image-Fallback, X-Image-Warning, X-Request-Id");
    return varies;
}
