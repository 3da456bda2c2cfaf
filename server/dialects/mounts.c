#include "server/dialects/mounts.h"

#include <stdlib.h>
#include <string.h>

#include "api/args/arg.h"
#include "server/base/lru.h"

#define REMEMBERED_BYTES (16 << 20)

/* At one prefix they are asked in this order, from the most particular URLs. */
static const struct known_dialect {
    const dialect *language;
    const char *health_path, *health_text;
} known[] = {
    {&next_dialect, NULL, NULL},
    {&thumbor_dialect, "/healthcheck", "WORKING"},
    {&imgproxy_dialect, "/health", "imgproxy is running"},
};

typedef struct mount {
    const struct known_dialect *kind;
    char *prefix; /* without a final slash */
    void *state;
} mount;

struct mounts {
    const config *settings;
    GArray *items; /* the longest prefix first */
    lru *remembered;
};

static void clear_translated(void *opaque)
{
    translated *self = opaque;
    translation_clear(&self->asked);
    free((void *)self->spec.data);
    g_free(self->original.key);
    for (int i = 0; i < TRANSLATION_MAX_PARTS; i++)
        g_free(self->parts[i].key);
}

void translated_release(translated *self)
{
    if (self)
        g_rc_box_release_full(self, clear_translated);
}

static void retain(void *self)
{
    (void)g_rc_box_acquire(self);
}

static void release(void *self)
{
    translated_release(self);
}

static void add_mount(mounts *all, const struct known_dialect *kind, const char *prefix,
                      GString *mistakes)
{
    const config *settings = all->settings;
    if (!*prefix && settings->imgproxy.prefix && g_str_equal(kind->language->name, "imgproxy"))
        prefix = settings->imgproxy.prefix;
    mount made = {kind, g_strconcat(*prefix == '/' ? "" : "/", prefix, NULL), (void *)settings};
    if (g_str_has_suffix(made.prefix, "/"))
        made.prefix[strlen(made.prefix) - 1] = '\0';
    if (kind->language->create)
        made.state = kind->language->create(settings, mistakes);
    g_array_append_val(all->items, made);
}

static int longer_first(const void *a, const void *b)
{
    return (int)strlen(((const mount *)b)->prefix) - (int)strlen(((const mount *)a)->prefix);
}

mounts *mounts_create(const config *settings, api_error *error)
{
    lru_params params = {settings->cache_size ? REMEMBERED_BYTES : 0, retain, .release = release};
    mounts *all = g_new(mounts, 1);
    *all = (mounts){settings, g_array_new(FALSE, FALSE, sizeof(mount)), lru_create(params)};
    GString *mistakes = g_string_new(NULL);
    for (size_t k = 0; k < G_N_ELEMENTS(known); k++) {
        for (unsigned i = 0; i < settings->dialects->len; i++) {
            char **halves = g_strsplit(settings->dialects->pdata[i], "=", 2);
            if (g_str_equal(halves[0], known[k].language->name))
                add_mount(all, &known[k], halves[1] ? halves[1] : "", mistakes);
            g_strfreev(halves);
        }
    }
    g_array_sort(all->items, longer_first); /* which is stable */
    if (mistakes->len) {
        g_string_replace(g_string_truncate(mistakes, mistakes->len - 1), "\n", "; ", 0);
        api_fail(error, 400, "invalid_flag", "%s", mistakes->str);
        g_clear_pointer(&all, mounts_free);
    }
    g_string_free(mistakes, TRUE);
    return all;
}

void mounts_free(mounts *all)
{
    if (!all)
        return;
    for (unsigned i = 0; i < all->items->len; i++) {
        mount *each = &g_array_index(all->items, mount, i);
        if (each->kind->language->destroy && each->state)
            each->kind->language->destroy(each->state);
        g_free(each->prefix);
    }
    g_array_unref(all->items);
    lru_free(all->remembered);
    g_free(all);
}

/* What follows the prefix, from its slash on; or NULL. */
static const char *path_within(const mount *at, const char *path)
{
    size_t length = strlen(at->prefix);
    return strncmp(path, at->prefix, length) == 0 && path[length] == '/' ? path + length : NULL;
}

const char *mounts_health(const mounts *all, const char *path)
{
    for (unsigned i = 0; i < all->items->len; i++) {
        const mount *at = &g_array_index(all->items, mount, i);
        const char *rest = path_within(at, path), *other = all->settings->imgproxy.health_path;
        if (rest && at->kind->health_path &&
            (g_str_equal(rest, at->kind->health_path) ||
             (other && g_str_equal(rest + 1, other + (*other == '/')))))
            return at->kind->health_text;
    }
    return NULL;
}

translated *mounts_recall(mounts *all, const digest *spelling)
{
    return lru_find(all->remembered, spelling);
}

/* A dialect's options are about as free as our query's keys. */
static edit_level level_of(const json_t *spec)
{
    const char *name = arg_text(json_object_get(spec, "output"), "format");
    image_format format = name ? format_named(name) : FORMAT_UNKNOWN;
    return format == FORMAT_TIFF || format == FORMAT_RAW ? EDITS_ALL : EDITS_QUERY;
}

static translated *translate(const mount *at, const dialect_request *request, api_error *error)
{
    translated *made = g_rc_box_new0(translated);
    made->language = at->kind->language;
    if (made->language->translate(&made->asked, at->state, request, error)) {
        char *text = json_dumps(made->asked.spec, JSON_COMPACT);
        made->spec = (api_part){"spec", (const uint8_t *)text, text ? strlen(text) : 0};
        made->level = made->asked.asks_metadata ? EDITS_ALL : level_of(made->asked.spec);
        json_decref(g_steal_pointer(&made->asked.spec));
        if (text)
            return made;
        api_fail_memory(error);
    }
    translated_release(made);
    return NULL;
}

translated *mounts_translate(mounts *all, const digest *spelling, const char *target,
                             format_set accepted, api_error *error)
{
    const char *mark = strchr(target, '?');
    char *path = g_strndup(target, strcspn(target, "?"));
    translated *made = NULL;
    api_fail(error, 404, "not_found", "there is no route %.200s, and no dialect has such a URL",
             path);
    for (unsigned i = 0; i < all->items->len; i++) {
        const mount *at = &g_array_index(all->items, mount, i);
        dialect_request request = {path_within(at, path), mark ? mark + 1 : NULL, accepted};
        if (request.path && at->kind->language->recognizes(at->state, request.path)) {
            made = translate(at, &request, error);
            break;
        }
    }
    g_free(path);
    /* The target's text comes back in the originals' names and in their keys. */
    if (made)
        lru_put(all->remembered, spelling, g_rc_box_acquire(made),
                2 * sizeof *made + made->spec.size + 3 * strlen(target));
    return made;
}
