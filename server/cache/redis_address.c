#include "server/cache/redis_address.h"

#include <glib.h>
#include <string.h>

#define DEFAULT_PORT 6379

static bool copy(char *field, size_t size, const char *text)
{
    return g_strlcpy(field, text ? text : "", size) < size;
}

static bool read_database(int *database, const char *path)
{
    guint64 number = 0;
    bool ok =
        !*path || !path[1] || g_ascii_string_to_unsigned(path + 1, 10, 0, G_MAXINT, &number, NULL);
    *database = (int)number;
    return ok;
}

static bool read_parts(redis_address *address, GUri *uri)
{
    const char *scheme = g_uri_get_scheme(uri);
    const char *user = g_uri_get_user(uri), *password = g_uri_get_password(uri);
    address->port = g_uri_get_port(uri) < 0 ? DEFAULT_PORT : g_uri_get_port(uri);
    /* As for redis-cli, a lone word before the @ is the password. */
    return (strcmp(scheme, "redis") == 0 || strcmp(scheme, "valkey") == 0) &&
           copy(address->host, sizeof address->host, g_uri_get_host(uri)) && *address->host &&
           copy(address->user, sizeof address->user, password ? user : NULL) &&
           copy(address->password, sizeof address->password, password ? password : user) &&
           read_database(&address->database, g_uri_get_path(uri)) && address->port &&
           !strchr(address->host, '@') && !g_uri_get_query(uri) && !g_uri_get_fragment(uri);
}

bool redis_address_read(redis_address *address, const char *url, api_error *error)
{
    if (g_str_has_prefix(url, "rediss:") || g_str_has_prefix(url, "valkeys:"))
        return api_fail(error, 400, "invalid_flag",
                        "TLS is not supported; use redis:// through a tunnel, such as stunnel");
    GUri *uri = g_uri_parse(url, G_URI_FLAGS_HAS_PASSWORD, NULL);
    bool ok = uri && read_parts(address, uri);
    if (uri)
        g_uri_unref(uri);
    return ok || api_fail(error, 400, "invalid_flag",
                          "that is not redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE]; "
                          "percent-encode any of @ / ? # %% in the password");
}
