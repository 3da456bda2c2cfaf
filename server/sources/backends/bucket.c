/* Objects under a prefix of an S3 bucket. Everything about the account comes from the environment.
 */
#include <stdlib.h>
#include <string.h>

#include "server/base/clock.h"
#include "server/sources/backends/backend.h"
#include "server/sources/backends/transfer.h"

#define NAME_LETTERS G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "-_."

typedef struct bucket {
    backend calls;
    char *url, *prefix; /* each ends in a slash, unless the prefix is empty */
    aws_identity identity;
    double timeout;
    connections *idle;
} bucket;

/* The text of the next element of that name, or NULL. S3's answers are flat enough for this: a "<"
 * in a key is escaped. */
static char *next_element(const char **xml, const char *opening_tag)
{
    const char *start = strstr(*xml, opening_tag);
    if (!start)
        return NULL;
    start += strlen(opening_tag);
    *xml = start + strcspn(start, "<");
    return g_strndup(start, *xml - start);
}

static bool call(const bucket *store, transfer *exchange, api_error *error)
{
    exchange->signer = store->identity.key ? &store->identity : NULL;
    exchange->deadline = exchange->into ? exchange->into->deadline : clock_now() + store->timeout;
    if (!transfer_run(exchange, store->idle, error))
        return false;
    const char *xml = exchange->text->str;
    char *code = next_element(&xml, "<Code>");
    bool says_more = code && strcmp(code, "NoSuchKey") != 0 && !code[strspn(code, NAME_LETTERS)];
    bool ok = transfer_check(exchange, says_more ? code : NULL, error);
    g_free(code);
    return ok;
}

static bool call_on_key(backend *self, const char *key, transfer *exchange, api_error *error)
{
    const bucket *store = (const bucket *)self;
    char *whole_key = g_strconcat(store->prefix, key, NULL);
    char *url = transfer_url(store->url, whole_key);
    exchange->url = url;
    bool ok = call(store, exchange, error);
    transfer_clear(exchange);
    g_free(url);
    g_free(whole_key);
    return ok;
}

static bool fetch(backend *self, const char *key, download *into, api_error *error)
{
    return call_on_key(self, key, &(transfer){"GET", .into = into}, error);
}

static bool put(backend *self, const char *key, const void *data, size_t size, api_error *error)
{
    return call_on_key(self, key, &(transfer){"PUT", .body = data, .body_size = size}, error);
}

static bool remove_object(backend *self, const char *key, api_error *error)
{
    return call_on_key(self, key, &(transfer){.method = "DELETE"}, error);
}

static bool size_of(backend *self, const char *key, uint64_t *size, api_error *error)
{
    transfer exchange = {.method = "HEAD"};
    if (!call_on_key(self, key, &exchange, error))
        return false;
    *size = exchange.length;
    return true;
}

/* The query is in the order and the encoding that are signed: libcurl before 8.3 sees to neither.
 */
static char *listing_url(const bucket *store, const char *folder, const char *token)
{
    GString *url = g_string_append_c(g_string_new(store->url), '?');
    if (token) {
        g_string_append_uri_escaped(g_string_append(url, "continuation-token="), token, "", FALSE);
        g_string_append_c(url, '&');
    }
    g_string_append(url, "list-type=2&prefix=");
    g_string_append_uri_escaped(url, store->prefix, "", FALSE);
    g_string_append_uri_escaped(url, folder, "", FALSE);
    return g_string_free(g_string_append(url, "%2F"), FALSE);
}

static bool measure(backend *self, const char *folder, uint64_t *size, api_error *error)
{
    const bucket *store = (const bucket *)self;
    char *token = NULL;
    bool ok;
    *size = 0;
    do {
        char *url = listing_url(store, folder, token);
        transfer exchange = {.method = "GET", .url = url};
        ok = call(store, &exchange, error);
        const char *xml = exchange.text->str;
        for (char *number; (number = next_element(&xml, "<Size>")); g_free(number))
            *size += g_ascii_strtoull(number, NULL, 10);
        xml = exchange.text->str;
        char *next = next_element(&xml, "<NextContinuationToken>");
        if (!ok || (next && !*next) || g_strcmp0(next, token) == 0)
            g_clear_pointer(&next, g_free);
        g_free(token);
        token = next;
        transfer_clear(&exchange);
        g_free(url);
    } while (token);
    return ok;
}

static void free_bucket(backend *self)
{
    bucket *store = (bucket *)self;
    connections_free(store->idle);
    g_free(store->url);
    g_free(store->prefix);
    g_free(store);
}

/* An empty variable counts as unset. */
static const char *variable(const char *name, const char *fallback)
{
    const char *value = getenv(name);
    return value && *value ? value : fallback;
}

static char *locate(const char *name, const char *region)
{
    const char *endpoint = variable("AWS_ENDPOINT_URL_S3", variable("AWS_ENDPOINT_URL", NULL));
    if (endpoint) {
        char *base = transfer_base(endpoint);
        char *url = base ? g_strconcat(base, name, "/", NULL) : NULL;
        g_free(base);
        return url;
    }
    const char *domain = g_str_has_prefix(region, "cn-") ? "amazonaws.com.cn" : "amazonaws.com";
    /* Amazon's certificates do not cover a name with dots. */
    return strchr(name, '.') ? g_strdup_printf("https://s3.%s.%s/%s/", region, domain, name)
                             : g_strdup_printf("https://%s.s3.%s.%s/", name, region, domain);
}

static const char *find_mistake(const bucket *store, const char *name)
{
    const aws_identity *identity = &store->identity;
    if (!*name || name[strspn(name, NAME_LETTERS)])
        return "a bucket's name has only letters, digits, dots and dashes";
    if (identity->region[strspn(identity->region, NAME_LETTERS)])
        return "AWS_REGION is not the name of a region";
    if (!identity->key != !identity->secret)
        return "set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither";
    return store->url ? NULL : "AWS_ENDPOINT_URL is not an http:// or https:// URL";
}

backend *bucket_open(const char *bucket_and_prefix, const backend_params *params, api_error *error)
{
    char *name = g_strndup(bucket_and_prefix, strcspn(bucket_and_prefix, "/"));
    const char *prefix = bucket_and_prefix + strlen(name);
    prefix += strspn(prefix, "/");
    const char *region = variable("AWS_REGION", variable("AWS_DEFAULT_REGION", "us-east-1"));
    bucket *store = g_new(bucket, 1);
    *store = (bucket){
        .calls = {fetch, NULL, put, remove_object, size_of, measure, free_bucket},
        .url = locate(name, region),
        .prefix = g_strconcat(prefix, !*prefix || g_str_has_suffix(prefix, "/") ? "" : "/", NULL),
        .identity = {variable("AWS_ACCESS_KEY_ID", NULL), variable("AWS_SECRET_ACCESS_KEY", NULL),
                     region, variable("AWS_SESSION_TOKEN", NULL)},
        .timeout = params->timeout,
        .idle = connections_create(),
    };
    const char *mistake = find_mistake(store, name);
    g_free(name);
    if (!mistake)
        return &store->calls;
    free_bucket(&store->calls);
    api_fail(error, 400, "invalid_flag", "%s", mistake);
    return NULL;
}
