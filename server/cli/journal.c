#include "server/cli/journal.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/args/arg.h"
#include "api/codec/codec.h"
#include "api/detect/faces/faces.h"
#include "api/spec/spec.h"
#include "server/base/files.h"
#include "server/cli/manifest.h"

#define JOURNAL_NAME ".imgwarp.json"
/* Marks an output whose input is in the output directory too. Its value is the template's hash. */
#define IN_PLACE "in_place"

static digest settings_digest(const runner *local, const char *template)
{
    hasher *hash = hasher_create();
    char *spec = spec_canonical(local->spec);
    hasher_add_text(hash, G_STRINGIFY(JOB_ENGINE_VERSION));
    char *codecs = codec_versions(local->settings->allowed_formats);
    hasher_add_text(hash, codecs);
    g_free(codecs);
    if (!faces_installed())
        hasher_add_text(hash, "no cascades");
    hasher_add_text(hash, spec ? spec : "");
    hasher_add_text(hash, template);
    if (local->settings->cli.include)
        hasher_add_text(hash, local->settings->cli.include);
    for (unsigned i = 0; i < local->parts->len; i++) {
        const api_part *part = &g_array_index(local->parts, api_part, i);
        digest content = digest_of(part->data, part->size);
        hasher_add_text(hash, part->name);
        hasher_add(hash, &content, sizeof content);
    }
    digest value = hasher_finish(hash);
    hasher_free(hash);
    free(spec);
    return value;
}

void journal_open(journal *book, const runner *local, const char *folder, const char *template)
{
    char *path = g_build_filename(folder, JOURNAL_NAME, NULL);
    *book = (journal){folder, settings_digest(local, template), g_str_hash(template),
                      json_load_file(path, 0, NULL), PTHREAD_MUTEX_INITIALIZER};
    if (!json_is_object(book->entries)) {
        json_decref(book->entries);
        book->entries = json_object();
    }
    g_free(path);
}

bool journal_key(char key[DIGEST_HEX_SIZE], const journal *book, const listed_file *input)
{
    hasher *hash = hasher_create();
    hasher_add(hash, &book->settings, sizeof book->settings);
    hasher_add_text(hash, input->relative);
    return file_hash(key, hash, input->path);
}

static bool is_intact(const journal *book, const json_t *output)
{
    char *path = manifest_path(output, book->folder), hex[DIGEST_HEX_SIZE];
    bool intact = path && file_hash(hex, hasher_create(), path) && arg_is(output, "sha256", hex);
    g_free(path);
    return intact;
}

json_t *journal_find(journal *book, const char *key)
{
    pthread_mutex_lock(&book->lock);
    json_t *outputs = json_deep_copy(json_object_get(book->entries, key));
    pthread_mutex_unlock(&book->lock);
    bool intact = json_array_size(outputs) > 0;
    for (size_t i = 0; intact && i < json_array_size(outputs); i++) {
        intact = is_intact(book, json_array_get(outputs, i));
        json_object_del(json_array_get(outputs, i), IN_PLACE);
    }
    if (intact)
        return outputs;
    json_decref(outputs);
    return NULL;
}

void journal_put(journal *book, const char *key, const listed_file *input, const json_t *outputs)
{
    json_t *entry = json_deep_copy(outputs);
    bool in_place = listed_file_is_in(input, book->folder);
    for (size_t i = 0; in_place && i < json_array_size(entry); i++)
        json_object_set_new(json_array_get(entry, i), IN_PLACE, json_integer(book->template_hash));
    pthread_mutex_lock(&book->lock);
    json_object_del(book->entries, key); /* so that it moves to the end */
    json_object_set_new(book->entries, key, entry);
    pthread_mutex_unlock(&book->lock);
}

GHashTable *journal_hashes(const journal *book)
{
    GHashTable *hashes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    const char *key;
    json_t *outputs, *output;
    size_t i;
    json_object_foreach (book->entries, key, outputs) {
        json_array_foreach (outputs, i, output) {
            if (arg_text(output, "sha256"))
                g_hash_table_add(hashes, g_strdup(arg_text(output, "sha256")));
        }
    }
    return hashes;
}

/* From a file's identity to its IN_PLACE value. */
static GHashTable *find_in_place(const journal *book)
{
    GHashTable *found = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    const char *key;
    json_t *outputs, *output;
    size_t i;
    json_object_foreach (book->entries, key, outputs) {
        json_array_foreach (outputs, i, output) {
            if (!arg_has(output, IN_PLACE) || !is_intact(book, output))
                continue;
            char *path = manifest_path(output, book->folder);
            char *identity = file_identity(path, STDIN_FILENO);
            if (identity)
                g_hash_table_insert(found, identity, json_object_get(output, IN_PLACE));
            g_free(path);
        }
    }
    return found;
}

/* NULL unless that input is an earlier output. */
static const json_t *mark_of(GHashTable *outputs, const listing *inputs, unsigned index)
{
    char *identity =
        file_identity(g_array_index(inputs->files, listed_file, index).path, STDIN_FILENO);
    const json_t *mark = identity ? g_hash_table_lookup(outputs, identity) : NULL;
    g_free(identity);
    return mark;
}

unsigned journal_drop_outputs(const journal *book, listing *inputs)
{
    GHashTable *outputs = find_in_place(book);
    unsigned before = inputs->files->len;
    bool has_original = false;
    for (unsigned i = 0; !has_original && i < before; i++)
        has_original = !mark_of(outputs, inputs, i);
    for (unsigned i = before; g_hash_table_size(outputs) && i-- > 0;) {
        const json_t *mark = mark_of(outputs, inputs, i);
        if (mark && (has_original || json_integer_value(mark) == book->template_hash))
            g_array_remove_index(inputs->files, i);
    }
    g_hash_table_unref(outputs);
    return before - inputs->files->len;
}

/* Forgets entries whose files are gone, or replaced by a later entry's, or the journal would grow
 * with every change. Entries are in the order that they were put in. */
static void drop_replaced(json_t *entries, const char *folder)
{
    GHashTable *latest = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    const char *key;
    json_t *outputs;
    void *next;
    json_object_foreach (entries, key, outputs) {
        const char *path = arg_text(json_array_get(outputs, 0), "path");
        if (path)
            g_hash_table_insert(latest, g_strdup(path), outputs);
    }
    json_object_foreach_safe (entries, next, key, outputs) {
        const char *path = arg_text(json_array_get(outputs, 0), "path");
        char *file = path ? manifest_path(json_array_get(outputs, 0), folder) : NULL;
        if (!file || g_hash_table_lookup(latest, path) != outputs || access(file, F_OK) != 0)
            json_object_del(entries, key);
        g_free(file);
    }
    g_hash_table_unref(latest);
}

bool journal_save(journal *book, api_error *error)
{
    drop_replaced(book->entries, book->folder);
    char *path = g_build_filename(book->folder, JOURNAL_NAME, NULL);
    char *text = json_dumps(book->entries, JSON_COMPACT);
    bool ok = text ? file_write(path, text, strlen(text), error) : api_fail_memory(error);
    free(text);
    g_free(path);
    return ok;
}

void journal_free(journal *book)
{
    json_decref(book->entries);
}
