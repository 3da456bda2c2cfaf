#include "server/sources/backends/s3/sigv4.h"

#include <openssl/hmac.h>
#include <string.h>
#include <time.h>

#include "server/base/digest.h"

#define ALGORITHM "AWS4-HMAC-SHA256"

typedef struct header_list {
    GPtrArray *lines;           /* as they are sent */
    GString *canonical, *names; /* as they are signed */
} header_list;

/* Names must come in lower case and in order. */
static void add(header_list *headers, const char *name, const char *value)
{
    g_ptr_array_add(headers->lines, g_strconcat(name, ": ", value, NULL));
    g_string_append_printf(headers->canonical, "%s:%s\n", name, value);
    g_string_append_printf(headers->names, "%s%s", headers->names->len ? ";" : "", name);
}

static void hash_in_hex(char hex[DIGEST_HEX_SIZE], const void *data, size_t size)
{
    digest hash = digest_of(data, size);
    digest_hex(hex, &hash);
}

static digest hmac(const void *key, size_t key_size, const char *text)
{
    digest code = {0};
    HMAC(EVP_sha256(), key, (int)key_size, (const uint8_t *)text, strlen(text), code.bytes, NULL);
    return code;
}

static char *authorization(const char *canonical_request, const char *signed_names,
                           const aws_keys *keys, const char *region, const char *timestamp)
{
    char day[sizeof "20000101"], hex[DIGEST_HEX_SIZE];
    g_strlcpy(day, timestamp, sizeof day);
    char *scope = g_strconcat(day, "/", region, "/s3/aws4_request", NULL);
    hash_in_hex(hex, canonical_request, strlen(canonical_request));
    char *text = g_strjoin("\n", ALGORITHM, timestamp, scope, hex, NULL);

    /* Each step's code is the next step's key. */
    char *secret = g_strconcat("AWS4", keys->secret, NULL);
    const char *steps[] = {region, "s3", "aws4_request", text};
    digest code = hmac(secret, strlen(secret), day);
    for (size_t i = 0; i < G_N_ELEMENTS(steps); i++)
        code = hmac(code.bytes, sizeof code.bytes, steps[i]);
    digest_hex(hex, &code);

    char *line = g_strdup_printf("Authorization: " ALGORITHM
                                 " Credential=%s/%s, SignedHeaders=%s, Signature=%s",
                                 keys->id, scope, signed_names, hex);
    g_free(secret);
    g_free(text);
    g_free(scope);
    return line;
}

static void sign(header_list *headers, const http_request *request, const aws_keys *keys,
                 const char *region)
{
    const char *authority = strstr(request->url, "://") + strlen("://");
    const char *path = authority + strcspn(authority, "/"), *query = path + strcspn(path, "?");
    const char *at = memrchr(authority, '@', path - authority), *start = at ? at + 1 : authority;
    char *host = g_strndup(start, path - start);
    char payload[DIGEST_HEX_SIZE], timestamp[sizeof "20000101T000000Z"];
    time_t now = time(NULL);
    strftime(timestamp, sizeof timestamp, "%Y%m%dT%H%M%SZ", gmtime_r(&now, &(struct tm){0}));
    hash_in_hex(payload, request->body, request->body_size);

    add(headers, "host", host);
    add(headers, "x-amz-content-sha256", payload);
    add(headers, "x-amz-date", timestamp);
    if (keys->token && *keys->token)
        add(headers, "x-amz-security-token", keys->token);
    char *canonical = g_strdup_printf("%s\n%.*s\n%s\n%s\n%s\n%s", request->method,
                                      (int)(query - path), path, *query ? query + 1 : "",
                                      headers->canonical->str, headers->names->str, payload);
    g_ptr_array_add(headers->lines,
                    authorization(canonical, headers->names->str, keys, region, timestamp));
    g_free(canonical);
    g_free(host);
}

char **sigv4_headers(const http_request *request, const aws_keys *keys, const char *region)
{
    header_list headers = {g_ptr_array_new(), g_string_new(NULL), g_string_new(NULL)};
    if (request->body)
        add(&headers, "content-type", "application/octet-stream");
    if (keys)
        sign(&headers, request, keys, region);
    g_string_free(headers.canonical, TRUE);
    g_string_free(headers.names, TRUE);
    g_ptr_array_add(headers.lines, NULL);
    return (char **)g_ptr_array_free(headers.lines, FALSE);
}
