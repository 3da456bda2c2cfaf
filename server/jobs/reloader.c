#include "server/jobs/reloader.h"

#include "server/jobs/named_parts.h"

#define REMEMBERED_QUERIES 8192

struct reloader {
    const config *settings;
    logger *log;
    definitions *current;
    background_task task;
    bool asked, reading;

    /* The pool's, while it is reading. */
    config fresh;
    definitions *next; /* NULL if a file is bad */
    GString *mistakes;
};

static void retain_box(void *box)
{
    (void)g_atomic_rc_box_acquire(box);
}

static definitions *definitions_load(const reloader *files, json_t *presets, api_error *error)
{
    GArray *parts = named_parts_load(files->settings->parts, error);
    if (!parts)
        return NULL;
    named_parts_check_presets(parts, presets, files->log);
    lru_params queries = {files->settings->cache_size ? REMEMBERED_QUERIES : 0, retain_box,
                          .release = g_atomic_rc_box_release};
    definitions *defined = g_atomic_rc_box_new(definitions);
    *defined = (definitions){json_incref(presets), parts, lru_create(queries)};
    return defined;
}

static void clear_definitions(void *opaque)
{
    definitions *defined = opaque;
    json_decref(defined->presets);
    g_array_unref(defined->parts);
    lru_free(defined->query_specs);
}

void definitions_release(definitions *defined)
{
    if (defined)
        g_atomic_rc_box_release_full(defined, clear_definitions);
}

definitions *reloader_definitions(const reloader *files)
{
    return g_atomic_rc_box_acquire(files->current);
}

static void read_files(void *opaque)
{
    reloader *files = opaque;
    api_error error;
    config_reread(&files->fresh, files->settings, files->mistakes);
    if (files->mistakes->len)
        return;
    files->next = definitions_load(files, files->fresh.presets, &error);
    if (!files->next) {
        g_string_printf(files->mistakes, "--part: %s", error.detail);
        return;
    }
    /* As when a file is still being written, or was a pipe. */
    for (unsigned i = 0; i < files->next->parts->len; i++) {
        const api_part *part = &g_array_index(files->next->parts, hashed_part, i).part;
        if (!part->size)
            g_string_append_printf(files->mistakes, "--part: \"%s\" is empty\n", part->name);
    }
    if (files->mistakes->len)
        g_clear_pointer(&files->next, definitions_release);
}

static void replace_keys(GPtrArray *keys, const GPtrArray *fresh)
{
    g_ptr_array_set_size(keys, 0);
    for (unsigned i = 0; i < fresh->len; i++)
        g_ptr_array_add(keys, g_strdup(fresh->pdata[i]));
}

static void apply_files(void *opaque)
{
    reloader *files = opaque;
    if (files->next) {
        replace_keys(files->settings->api_keys, files->fresh.api_keys);
        replace_keys(files->settings->signing_keys, files->fresh.signing_keys);
        definitions_release(files->current);
        files->current = g_steal_pointer(&files->next);
        logger_say(files->log, "info", "reloaded the keys, presets and parts");
    } else {
        logger_say(files->log, "error", "nothing was reloaded: %s",
                   g_strchomp(files->mistakes->str));
    }
    config_free(&files->fresh);
    g_string_truncate(files->mistakes, 0);
    files->reading = false;
}

void reloader_ask(reloader *files)
{
    files->asked = true;
}

/* A reading that is under way may have passed a file before it changed, so another follows it. */
void reloader_poll(reloader *files, pool *threads, mailbox *box)
{
    if (!files->asked || files->reading)
        return;
    files->reading = background_start(&files->task, threads, box);
    files->asked = !files->reading;
}

reloader *reloader_create(const config *settings, logger *log, api_error *error)
{
    reloader *files = g_new(reloader, 1);
    *files = (reloader){settings, log, .task = {read_files, apply_files, .opaque = files},
                        .mistakes = g_string_new(NULL)};
    files->current = definitions_load(files, settings->presets, error);
    if (!files->current)
        g_clear_pointer(&files, reloader_free);
    return files;
}

void reloader_free(reloader *files)
{
    if (!files)
        return;
    definitions_release(files->current);
    g_string_free(files->mistakes, TRUE);
    g_free(files);
}
