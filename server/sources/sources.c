#include "server/sources/sources.h"

#include <errno.h>
#include <string.h>

#include "server/base/files.h"

struct sources {
    unsigned count;
    source *items[];
};

static source *look_up(const sources *all, const char *name, size_t length)
{
    for (unsigned i = 0; i < all->count; i++) {
        const char *candidate = source_name(all->items[i]);
        if (strncmp(candidate, name, length) == 0 && !candidate[length])
            return all->items[i];
    }
    return NULL;
}

static bool add(sources *all, const sources_params *params, const char *name, const char *location,
                api_error *error)
{
    source *origin = source_create(params, name, location, error);
    if (!origin)
        return api_fail(error, error->status, error->code, "source %s: %s", name, error->detail);
    all->items[all->count++] = origin;
    return true;
}

static bool add_own_uploads(sources *all, const sources_params *params, api_error *error)
{
    char *folder = g_build_filename(params->data_dir, UPLOADS_NAME, NULL);
    bool ok = folder_make(folder)
                  ? add(all, params, UPLOADS_NAME, folder, error)
                  : api_fail(error, 500, "unwritable_file", "--data-dir: cannot make %s: %s",
                             folder, g_strerror(errno));
    g_free(folder);
    return ok;
}

sources *sources_create(const sources_params *params, api_error *error)
{
    const GPtrArray *named = params->locations;
    sources *all = g_malloc0(sizeof *all + (named->len + 1) * sizeof(source *));
    bool ok = true;
    for (unsigned i = 0; ok && i < named->len; i++) {
        char **halves = g_strsplit(named->pdata[i], "=", 2);
        ok = add(all, params, halves[0], halves[1], error);
        g_strfreev(halves);
    }
    if (ok && params->data_dir && !look_up(all, UPLOADS_NAME, strlen(UPLOADS_NAME)))
        ok = add_own_uploads(all, params, error);
    if (ok)
        return all;
    sources_stop(all);
    sources_free(all);
    return NULL;
}

void sources_stop(sources *all)
{
    for (unsigned i = 0; all && i < all->count; i++)
        source_stop(all->items[i]);
}

void sources_free(sources *all)
{
    for (unsigned i = 0; all && i < all->count; i++)
        source_free(all->items[i]);
    g_free(all);
}

source *sources_find(const sources *all, const char *name, size_t length, api_error *error)
{
    source *origin = look_up(all, name, length);
    if (origin)
        return origin;
    bool is_uploads = length == strlen(UPLOADS_NAME) && g_str_has_prefix(name, UPLOADS_NAME);
    api_fail(error, 404, "unknown_source", "there is no source \"%.*s\"; the server needs %s",
             (int)MIN(length, 64), name, is_uploads ? "--data-dir" : "--source NAME=LOCATION");
    return NULL;
}

void sources_expire(sources *all, double now)
{
    for (unsigned i = 0; i < all->count; i++)
        source_expire(all->items[i], now);
}

void sources_print_metrics(GString *text, const sources *all)
{
    source_stats *stats = g_new(source_stats, all->count);
    for (unsigned i = 0; i < all->count; i++)
        stats[i] = source_measure(all->items[i]);
    source_metrics_print(text, stats, all->count);
    g_free(stats);
}
