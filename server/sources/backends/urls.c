/* Files at the URLs that requests name. */
#include <string.h>

#include "server/base/lru.h"
#include "server/sources/backends/backend.h"
#include "server/sources/backends/http_file.h"

#define OPEN_BUCKETS 64

typedef struct urls {
    backend calls;
    const url_rules *rules;
    bool for_signed;
    backend_params params;
    http_client *to_any, *to_public;
    lru *buckets; /* reference-counted pointers to backends, by the hash of the name */
} urls;

static char *follow(const void *self, const char *location, http_client **client, api_error *error)
{
    const urls *all = self;
    char *url = url_normalize(location);
    url_reach reach = url && g_str_has_prefix(url, "http")
                          ? url_judge(all->rules, url, all->for_signed, error)
                          : REACH_NONE;
    *client = reach == REACH_ANY ? all->to_any : all->to_public;
    if (reach)
        return url;
    g_free(url);
    api_fail(error, 403, "url_not_allowed",
             "the original's URL redirects to one that is not listed with --allow-url");
    return NULL;
}

static void retain_bucket(void *box)
{
    (void)g_atomic_rc_box_acquire(box);
}

static void close_bucket(void *box)
{
    backend *bucket = *(backend **)box;
    bucket->free(bucket);
}

static void release_bucket(void *box)
{
    g_atomic_rc_box_release_full(box, close_bucket);
}

static backend **find_bucket(urls *all, const char *name, api_error *error)
{
    digest hash = digest_of(name, strlen(name));
    backend **box = lru_find(all->buckets, &hash);
    backend *opened = box ? NULL : bucket_open(name, &all->params, error);
    if (opened) {
        box = g_atomic_rc_box_dup(sizeof(backend *), &opened);
        lru_put(all->buckets, &hash, g_atomic_rc_box_acquire(box), 1);
    }
    return box;
}

static bool fetch_object(urls *all, const char *name_and_key, download *into, api_error *error)
{
    if (strchr(name_and_key, '?'))
        return api_fail(error, 400, "invalid_key", "versions of a bucket's objects are not read");
    char **halves = g_strsplit(name_and_key, "/", 2);
    char *key = g_uri_unescape_string(halves[1], NULL);
    backend **bucket =
        backend_check_key(key ? key : "", error) ? find_bucket(all, halves[0], error) : NULL;
    bool ok = bucket && (*bucket)->fetch(*bucket, key, into, error);
    g_clear_pointer(&bucket, release_bucket);
    g_free(key);
    g_strfreev(halves);
    return ok;
}

static bool fetch(backend *self, const char *url, download *into, api_error *error)
{
    urls *all = (urls *)self;
    url_reach reach = url_judge(all->rules, url, all->for_signed, error);
    if (!reach)
        return false;
    if (g_str_has_prefix(url, "s3://"))
        return fetch_object(all, url + strlen("s3://"), into, error);
    return http_file_get(into, reach == REACH_ANY ? all->to_any : all->to_public, g_strdup(url),
                         follow, all, error);
}

static void free_urls(backend *self)
{
    urls *all = (urls *)self;
    lru_free(all->buckets);
    http_client_free(all->to_any);
    http_client_free(all->to_public);
    g_free(all);
}

backend *urls_open(const url_rules *rules, bool for_signed, const backend_params *params)
{
    urls *all = g_new(urls, 1);
    *all = (urls){
        .calls = {.fetch = fetch, .free = free_urls, .keys_are_urls = true},
        .rules = rules,
        .for_signed = for_signed,
        .params = *params,
        .to_any = http_client_create(NULL),
        .to_public = http_client_create_public(),
        .buckets = lru_create((lru_params){OPEN_BUCKETS, retain_bucket, .release = release_bucket}),
    };
    return &all->calls;
}
