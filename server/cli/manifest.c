#include "server/cli/manifest.h"

#include "api/args/arg.h"
#include "api/describe/describe.h"

json_t *manifest_describe(const result_file *file)
{
    /* JSON holds only UTF-8, and a file's name need not be that. */
    char *path = g_uri_escape_string(file->path, "/", TRUE);
    json_t *record =
        json_pack("{s:s, s:s*, s:s, s:i, s:i, s:I, s:s}", "path", path, "variant", file->variant,
                  "format", format_describe(file->format)->name, "width", file->width, "height",
                  file->height, "bytes", (json_int_t)file->size, "sha256", file->sha256);
    if (record && file->included)
        json_object_update_missing(record, file->included);
    g_free(path);
    return record;
}

char *manifest_path(const json_t *record, const char *folder)
{
    char *name = g_uri_unescape_string(arg_text(record, "path"), NULL);
    char *path = name ? g_build_filename(folder, name, NULL) : NULL;
    g_free(name);
    return path;
}

void manifest_set_outcome(json_t *record, output_outcome outcome)
{
    static const char *const words[] = {[OUTPUT_FAILED] = "failed",
                                        [OUTPUT_WRITTEN] = "written",
                                        [OUTPUT_UNCHANGED] = "unchanged",
                                        [OUTPUT_KEPT] = "kept"};
    json_object_set_new(record, "status", json_string(words[outcome]));
}

static void set_path(json_t *object, const char *key, const char *path)
{
    char *valid = g_utf8_make_valid(path, -1);
    json_object_set_new(object, key, json_string(valid));
    g_free(valid);
}

static json_t *make_entry(json_t *record, const listed_file *input, const char *folder)
{
    json_t *entry = json_object();
    char *path = manifest_path(record, folder);
    set_path(entry, "input", input->path);
    const char *key;
    json_t *value;
    json_object_foreach (record, key, value) {
        /* What --no-clobber kept may be any file, so only its path is known. */
        if (!arg_is(record, "status", "kept") ||
            g_strv_contains(ARG_CHOICES("path", "variant", "status"), key))
            json_object_set(entry, key, value);
    }
    set_path(entry, "path", path);
    g_free(path);
    return entry;
}

char *manifest_print(json_t *const *records, const listing *inputs, const char *folder)
{
    json_t *entries = json_array(), *record;
    for (unsigned i = 0; i < inputs->files->len; i++) {
        const listed_file *input = &g_array_index(inputs->files, listed_file, i);
        size_t place;
        json_array_foreach (records[i], place, record) {
            if (arg_has(record, "status") && !arg_is(record, "status", "failed"))
                json_array_append_new(entries, make_entry(record, input, folder));
        }
    }
    return describe_print(entries, JSON_INDENT(2));
}
