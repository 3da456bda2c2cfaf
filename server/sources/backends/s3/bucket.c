/* Objects under a prefix of an S3 bucket. */
#include <string.h>

#include "server/sources/backends/s3/aws.h"
#include "server/sources/backends/s3/s3_client.h"

typedef struct bucket {
    backend calls;
    char *prefix; /* empty, or ends in a slash */
    s3_client *client;
} bucket;

/* `length` receives the Content-Length, unless it is NULL. */
static bool send_for_key(backend *self, const char *key, http_request request, uint64_t *length,
                         api_error *error)
{
    const bucket *store = (const bucket *)self;
    char *whole_key = g_strconcat(store->prefix, key, NULL), *path = http_url("", whole_key);
    request.url = path;
    http_response response;
    bool ok = s3_send(&response, store->client, request, error);
    if (ok && length)
        *length = response.length;
    http_response_clear(&response);
    g_free(path);
    g_free(whole_key);
    return ok;
}

static bool fetch(backend *self, const char *key, download *into, api_error *error)
{
    return send_for_key(self, key, (http_request){"GET", .into = into}, NULL, error);
}

static bool put(backend *self, const char *key, const void *data, size_t size, api_error *error)
{
    return send_for_key(self, key, (http_request){"PUT", .body = data, .body_size = size}, NULL,
                        error);
}

static bool remove_object(backend *self, const char *key, api_error *error)
{
    return send_for_key(self, key, (http_request){.method = "DELETE"}, NULL, error);
}

static bool size_of(backend *self, const char *key, uint64_t *size, api_error *error)
{
    return send_for_key(self, key, (http_request){.method = "HEAD"}, size, error);
}

/* The names are in alphabetical order, as signing needs. */
static char *listing_query(const bucket *store, const char *folder, const char *token)
{
    GString *query = g_string_new("?");
    if (token) {
        g_string_append(query, "continuation-token=");
        g_string_append_uri_escaped(query, token, "", FALSE);
        g_string_append_c(query, '&');
    }
    g_string_append(query, "list-type=2&prefix=");
    g_string_append_uri_escaped(query, store->prefix, "", FALSE);
    g_string_append_uri_escaped(query, folder, "", FALSE);
    return g_string_free(g_string_append(query, "%2F"), FALSE);
}

/* Adds a page's sizes to the total. Returns the next page's token, for g_free, or NULL. */
static char *read_page(uint64_t *total, const char *xml)
{
    const char *rest = xml;
    for (char *number; (number = aws_next_element(&rest, "<Size>")); g_free(number))
        *total += g_ascii_strtoull(number, NULL, 10);
    return aws_element(xml, "<NextContinuationToken>");
}

static bool measure(backend *self, const char *folder, uint64_t *size, api_error *error)
{
    const bucket *store = (const bucket *)self;
    char *token = NULL;
    bool ok;
    *size = 0;
    do {
        char *query = listing_query(store, folder, token);
        http_response response;
        ok = s3_send(&response, store->client, (http_request){"GET", .url = query}, error);
        char *next = ok ? read_page(size, response.text->str) : NULL;
        /* Some storage ends a listing with an empty token, or repeats the last one. */
        if (next && (!*next || g_strcmp0(next, token) == 0))
            g_clear_pointer(&next, g_free);
        g_free(token);
        token = next;
        http_response_clear(&response);
        g_free(query);
    } while (token);
    return ok;
}

static void free_bucket(backend *self)
{
    bucket *store = (bucket *)self;
    s3_client_free(store->client);
    g_free(store->prefix);
    g_free(store);
}

backend *bucket_open(const char *bucket_and_prefix, const backend_params *params, api_error *error)
{
    size_t length = strcspn(bucket_and_prefix, "/");
    char *name = g_strndup(bucket_and_prefix, length);
    s3_client *client = s3_client_create(name, params, error);
    g_free(name);
    if (!client)
        return NULL;
    const char *prefix = bucket_and_prefix + length;
    prefix += strspn(prefix, "/");
    bucket *store = g_new(bucket, 1);
    *store = (bucket){
        .calls = {fetch, NULL, put, remove_object, size_of, measure, .free = free_bucket},
        .prefix = g_strconcat(prefix, !*prefix || g_str_has_suffix(prefix, "/") ? "" : "/", NULL),
        .client = client,
    };
    return &store->calls;
}
