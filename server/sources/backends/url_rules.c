#include "server/sources/backends/url_rules.h"

#include <string.h>

#define MAX_URL_BYTES 8192
#define HOST_LETTERS G_CSET_a_2_z G_CSET_DIGITS "-._"
#define PARSING (G_URI_FLAGS_ENCODED | G_URI_FLAGS_PARSE_RELAXED)

/* Escapes whatever the part may not hold as it stands, and leaves its escapes alone. */
static void append_part(GString *url, const char *part, const char *allowed)
{
    for (const char *at = part; *at; at++) {
        bool is_escape = *at == '%' && g_ascii_isxdigit(at[1]) && g_ascii_isxdigit(at[2]);
        if (is_escape || g_ascii_isalnum(*at) || strchr("-._~!$&'()*+,;=:", *at) ||
            strchr(allowed, *at))
            g_string_append_c(url, *at);
        else
            g_string_append_printf(url, "%%%02X", (unsigned char)*at);
    }
}

static bool append_host(GString *url, const char *name, bool is_prefix)
{
    char *host = g_ascii_strdown(name, -1);
    bool is_six = strchr(host, ':');
    const char *letters = is_six      ? "0123456789abcdef:."
                          : is_prefix ? HOST_LETTERS "*"
                                      : HOST_LETTERS;
    bool ok = (*host || is_prefix) && !host[strspn(host, letters)];
    g_string_append_printf(url, is_six ? "[%s]" : "%s", host);
    g_free(host);
    return ok;
}

/* The "*" that a prefix has for its port; or NULL. */
static char *any_port_of(char *prefix)
{
    char *host = strstr(prefix, "://"), *end = host ? strchrnul(host + strlen("://"), '/') : NULL;
    return end && g_str_has_prefix(end - 2, ":*") ? end - 1 : NULL;
}

static char *normalize(const char *text, bool is_prefix)
{
    g_autofree char *copy = g_strdup(text);
    char *star = is_prefix ? any_port_of(copy) : NULL;
    if (star)
        *star = '0';
    GUri *uri = strlen(copy) <= MAX_URL_BYTES ? g_uri_parse(copy, PARSING, NULL) : NULL;
    if (!uri)
        return NULL;
    const char *scheme = g_uri_get_scheme(uri), *path = g_uri_get_path(uri);
    int usual_port = g_str_equal(scheme, "http") ? 80 : g_str_equal(scheme, "https") ? 443 : 0;
    GString *url = g_string_append(g_string_new(scheme), "://");
    if (g_uri_get_userinfo(uri) && usual_port && !is_prefix) {
        append_part(url, g_uri_get_userinfo(uri), "");
        g_string_append_c(url, '@');
    }
    bool is_other = g_str_equal(scheme, "s3") || (is_prefix && g_str_equal(scheme, "local"));
    /* GLib also ends a host at a ";", and gives the rest as the path. */
    bool ok = (usual_port || is_other) && (!*path || *path == '/') && g_uri_get_host(uri) &&
              append_host(url, g_uri_get_host(uri), is_prefix);
    if (star)
        g_string_append(url, ":*");
    else if (g_uri_get_port(uri) >= 0 && g_uri_get_port(uri) != usual_port)
        g_string_append_printf(url, ":%d", g_uri_get_port(uri));
    append_part(url, *path ? path : "/", "/@");
    if (g_uri_get_query(uri))
        append_part(g_string_append_c(url, '?'), g_uri_get_query(uri), "/@?[]{}|");
    g_uri_unref(uri);
    return g_string_free(url, !ok);
}

char *url_normalize(const char *url)
{
    return normalize(url, false);
}

/* Of a normalised URL: the host and port, and the path that follows them. */
static const char *host_of(const char *url, const char **path)
{
    const char *start = strstr(url, "://") + strlen("://");
    *path = strchr(start, '/');
    const char *at = memchr(start, '@', *path - start);
    return at ? at + 1 : start;
}

char *url_site(const char *url)
{
    const char *path, *host = host_of(url, &path);
    return g_strdup_printf("%.*s://%.*s", (int)strcspn(url, ":"), url, (int)(path - host), host);
}

char *url_without_secrets(const char *url)
{
    const char *path, *host = host_of(url, &path);
    return g_strdup_printf("%.*s://%.*s", (int)strcspn(url, ":"), url, (int)strcspn(host, "?"),
                           host);
}

bool url_prefix_check(const char *prefix, api_error *error)
{
    char *normal = strpbrk(prefix, "?#") ? NULL : normalize(prefix, true);
    bool ok = normal != NULL;
    g_free(normal);
    return ok || api_fail(error, 400, "invalid_flag",
                          "a prefix is a URL without a query, such as https://*.example.com/media/ "
                          "or s3://bucket/");
}

/* Whether the text starts with the pattern. A "*" stays within its host, port or segment, so after
 * a mismatch only the last one needs to take more. */
static bool starts_as(const char *text, const char *pattern)
{
    const char *path = strchr(pattern, '/'), *after_star = NULL, *star_end = NULL;
    while (*pattern) {
        if (*pattern == '*') {
            after_star = ++pattern;
            star_end = text;
        } else if (*text == *pattern) {
            text++;
            pattern++;
        } else if (!after_star || strchr(after_star > path ? "/?" : "/:", *star_end)) {
            return false;
        } else {
            text = ++star_end;
            pattern = after_star;
        }
    }
    return true;
}

/* Some servers decode a path twice, split it at a backslash, or read "..;" as "..". */
static bool may_climb(const char *path)
{
    char *end = g_strndup(path, strcspn(path, "?"));
    bool climbs = g_regex_match_simple("(/|%(25)*(2f|5c))(\\.|%(25)*2e){2}($|[/;%])", end,
                                       G_REGEX_CASELESS | G_REGEX_RAW, 0);
    g_free(end);
    return climbs;
}

static url_reach reach_by(const char *given_prefix, const char *url)
{
    char *prefix = normalize(given_prefix, true);
    const char *folder, *pattern = host_of(prefix, &folder), *path, *host = host_of(url, &path);
    bool any_host = pattern == folder;
    bool matches = strncmp(prefix, url, strcspn(prefix, ":") + 1) == 0 &&
                   starts_as(any_host ? path : host, pattern) && !(folder[1] && may_climb(path));
    const char *star = memchr(pattern, '*', folder - pattern);
    bool names_host = !any_host && (!star || star == any_port_of(prefix));
    g_free(prefix);
    return !matches ? REACH_NONE : names_host ? REACH_ANY : REACH_PUBLIC;
}

static bool lists_bucket(const char *list, const char *url)
{
    const char *path, *host = host_of(url, &path);
    g_autofree char *bucket = g_strndup(host, path - host);
    g_auto(GStrv) names = g_strsplit(list, ",", 0);
    for (char **name = names; *name; name++)
        if (g_ascii_strcasecmp(g_strstrip(*name), bucket) == 0)
            return true;
    return false;
}

url_reach url_judge(const url_rules *rules, const char *url, bool is_signed, api_error *error)
{
    bool is_s3 = g_str_has_prefix(url, "s3:");
    if (is_s3 && ((rules->only_buckets && !lists_bucket(rules->only_buckets, url)) ||
                  (rules->denied_buckets && lists_bucket(rules->denied_buckets, url)))) {
        api_fail(error, 403, "url_not_allowed",
                 "IMGPROXY_S3_ALLOWED_BUCKETS or IMGPROXY_S3_DENIED_BUCKETS rules that bucket out");
        return REACH_NONE;
    }
    bool is_web = g_str_has_prefix(url, "http");
    bool is_open = is_web ? rules->any_public : rules->any_bucket && is_s3;
    url_reach reach = is_signed && is_open ? REACH_PUBLIC : REACH_NONE;
    for (unsigned i = 0; i < rules->prefixes->len; i++) {
        url_reach listed = reach_by(rules->prefixes->pdata[i], url);
        reach = MAX(reach, listed);
    }
    if (!reach)
        api_fail(error, 403, "url_not_allowed",
                 "the original's URL is not listed with --allow-url%s",
                 is_open ? ", and the request is not signed" : "");
    return reach;
}
