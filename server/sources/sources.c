#include "server/sources/sources.h"

#include <errno.h>
#include <string.h>

#include "server/base/files.h"
#include "server/sources/backends/http_client.h"

/* Each site has threads and a state of its own, so that a slow one holds up no other. Beyond this
 * many, sites share them. */
#define MAX_SITES 16
/* No request can name it, since a source's name in a path has no slash. */
#define LOCAL_NAME "local://"

struct sources {
    sources_params params;
    source *for_paths; /* the default source, or NULL */
    /* A key cannot hold a query. So a default source that is a web server gets a twin, whose keys
     * are URLs under its base. */
    source *for_queries;
    GPtrArray *base; /* holds that URL, or nothing */
    url_rules under_base;
    GPtrArray *items;
    /* For unsigned and for signed requests, so that the first are never served what a redirect
     * gave the second. */
    GPtrArray *sites[2];
    unsigned named; /* the first so many items */
};

static source *look_up(const GPtrArray *list, unsigned count, const char *name, size_t length)
{
    for (unsigned i = 0; i < count; i++) {
        const char *candidate = source_name(list->pdata[i]);
        if (strncmp(candidate, name, length) == 0 && !candidate[length])
            return list->pdata[i];
    }
    return NULL;
}

static source *named(const sources *all, const char *name)
{
    return look_up(all->items, all->named, name, strlen(name));
}

static backend_params backend_params_of(const sources_params *params)
{
    return (backend_params){params->timeout, params->instance_metadata, params->log, params->spare};
}

static bool add(sources *all, const char *name, const char *location, api_error *error)
{
    backend_params params = backend_params_of(&all->params);
    source *origin =
        source_create(&all->params, name, backend_open(location, &params, error), error);
    if (!origin)
        return api_fail(error, error->status, error->code, "source %s: %s", name, error->detail);
    g_ptr_array_add(all->items, origin);
    all->named++;
    char *base = g_strcmp0(name, all->params.default_name) == 0 ? http_base_url(location) : NULL;
    if (base && url_prefix_check(base, error))
        g_ptr_array_add(all->base, g_steal_pointer(&base));
    g_free(base);
    return true;
}

static bool add_own_uploads(sources *all, const sources_params *params, api_error *error)
{
    char *folder = g_build_filename(params->data_dir, UPLOADS_NAME, NULL);
    bool ok = folder_make(folder)
                  ? add(all, UPLOADS_NAME, folder, error)
                  : api_fail(error, 500, "unwritable_file", "--data-dir: cannot make %s: %s",
                             folder, g_strerror(errno));
    g_free(folder);
    return ok;
}

sources *sources_create(const sources_params *params, api_error *error)
{
    sources *all = g_new(sources, 1);
    *all = (sources){*params, .base = g_ptr_array_new_with_free_func(g_free),
                     .items = g_ptr_array_new(), .sites = {g_ptr_array_new(), g_ptr_array_new()}};
    all->under_base.prefixes = all->base;
    bool ok = !params->local_root || add(all, LOCAL_NAME, params->local_root, error);
    for (unsigned i = 0; ok && i < params->locations->len; i++) {
        char **halves = g_strsplit(params->locations->pdata[i], "=", 2);
        ok = add(all, halves[0], halves[1], error);
        g_strfreev(halves);
    }
    if (ok && params->data_dir && !named(all, UPLOADS_NAME))
        ok = add_own_uploads(all, params, error);
    if (ok && params->default_name && !(all->for_paths = named(all, params->default_name)))
        ok = api_fail(error, 400, "invalid_flag", "--default-source: no --source is named \"%s\"",
                      params->default_name);
    if (ok)
        return all;
    sources_stop(all);
    sources_free(all);
    return NULL;
}

void sources_stop(sources *all)
{
    for (unsigned i = 0; all && i < all->items->len; i++)
        source_stop(all->items->pdata[i]);
}

void sources_free(sources *all)
{
    if (!all)
        return;
    for (unsigned i = 0; i < all->items->len; i++)
        source_free(all->items->pdata[i]);
    g_ptr_array_unref(all->base);
    g_ptr_array_unref(all->items);
    g_ptr_array_unref(all->sites[0]);
    g_ptr_array_unref(all->sites[1]);
    g_free(all);
}

source *sources_find(const sources *all, const char *name, size_t length, api_error *error)
{
    source *origin = look_up(all->items, all->named, name, length);
    if (origin)
        return origin;
    bool is_uploads = length == strlen(UPLOADS_NAME) && g_str_has_prefix(name, UPLOADS_NAME);
    api_fail(error, 404, "unknown_source", "there is no source \"%.*s\"; the server needs %s",
             (int)MIN(length, 64), name, is_uploads ? "--data-dir" : "--source NAME=LOCATION");
    return NULL;
}

static source *add_urls(sources *all, const char *name, const url_rules *rules, bool is_signed,
                        api_error *error)
{
    backend_params params = backend_params_of(&all->params);
    source *origin = source_create(&all->params, name, urls_open(rules, is_signed, &params), error);
    if (origin)
        g_ptr_array_add(all->items, origin);
    return origin;
}

static source *find_site(sources *all, const char *url, bool is_signed, api_error *error)
{
    GPtrArray *sites = all->sites[is_signed];
    char *site = url_site(url), *name = g_strconcat(site, is_signed ? " (signed)" : "", NULL);
    source *origin = look_up(sites, sites->len, name, strlen(name));
    if (!origin && sites->len == MAX_SITES) {
        origin = sites->pdata[g_str_hash(site) % MAX_SITES];
    } else if (!origin && (origin = add_urls(all, name, &all->params.urls, is_signed, error))) {
        g_ptr_array_add(sites, origin);
    }
    g_free(name);
    g_free(site);
    return origin;
}

static bool accept_url(char **key, const url_rules *rules, const char *url, bool is_signed,
                       api_error *error)
{
    *key = url_normalize(url);
    return *key ? url_judge(rules, *key, is_signed, error) != REACH_NONE
                : api_fail(error, 400, "invalid_url",
                           "the original's URL is not a valid http, https or s3 URL");
}

/* Replaces the default source's key with a URL. */
static source *resolve_query(char **key, sources *all, const char *query, api_error *error)
{
    g_autofree char *plain = g_steal_pointer(key), *path = http_url(all->base->pdata[0], plain);
    g_autofree char *url = g_strconcat(path, "?", query, NULL);
    g_autofree char *name = g_strconcat(all->params.default_name, " (with a query)", NULL);
    if (!backend_check_key(plain, error) || !accept_url(key, &all->under_base, url, false, error))
        return NULL;
    if (!all->for_queries)
        all->for_queries = add_urls(all, name, &all->under_base, false, error);
    return all->for_queries;
}

/* Without empty and "." segments. A ".." stays, for the source to refuse. */
static char *key_of(const char *path)
{
    char **segments = g_strsplit(path, "/", 0);
    GString *key = g_string_new(NULL);
    for (char **segment = segments; *segment; segment++)
        if (**segment && strcmp(*segment, ".") != 0)
            g_string_append(g_string_append(key, key->len ? "/" : ""), *segment);
    g_strfreev(segments);
    return g_string_free(key, FALSE);
}

static bool is_listed(const sources *all, const char *key, api_error *error)
{
    GString *url = g_string_append_uri_escaped(g_string_new(LOCAL_NAME "/"), key,
                                               G_URI_RESERVED_CHARS_ALLOWED_IN_PATH, FALSE);
    bool listed = url_judge(&all->params.urls, url->str, false, error);
    g_string_free(url, TRUE);
    return listed;
}

source *sources_resolve(char **key, sources *all, const char *address, const char *query,
                        bool is_signed, api_error *error)
{
    bool is_local = g_str_has_prefix(address, LOCAL_NAME);
    size_t scheme = strspn(address, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS);
    if (!is_local && g_str_has_prefix(address + scheme, "://"))
        return accept_url(key, &all->params.urls, address, is_signed, error)
                   ? find_site(all, *key, is_signed, error)
                   : NULL;
    *key = key_of(address + (is_local ? strlen(LOCAL_NAME) : 0));
    if (query && all->base->len)
        return resolve_query(key, all, query, error);
    if (is_local && all->params.local_needs_listing && !is_listed(all, *key, error))
        return NULL;
    source *origin = is_local && all->params.local_root ? named(all, LOCAL_NAME) : all->for_paths;
    if (!origin)
        api_fail(
            error, 404, "unknown_source", "for an original given as a path, the server needs %s",
            is_local ? "IMGPROXY_LOCAL_FILESYSTEM_ROOT or --default-source" : "--default-source");
    return origin;
}

void sources_expire(sources *all, double now)
{
    for (unsigned i = 0; i < all->items->len; i++)
        source_expire(all->items->pdata[i], now);
}

void sources_print_metrics(GString *text, const sources *all)
{
    source_stats *stats = g_new(source_stats, all->items->len);
    for (unsigned i = 0; i < all->items->len; i++)
        stats[i] = source_measure(all->items->pdata[i]);
    source_metrics_print(text, stats, all->items->len);
    g_free(stats);
}
