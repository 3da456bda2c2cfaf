#include "server/jobs/named_parts.h"

#include <stdlib.h>
#include <string.h>

#include "api/args/arg.h"
#include "server/base/files.h"
#include "server/config/config.h"

static void free_loaded(void *element)
{
    hashed_part *loaded = element;
    g_free((char *)loaded->part.name);
    free((void *)loaded->part.data);
}

static bool load(GArray *parts, const char *name, const char *path, api_error *error)
{
    api_bytes file;
    if (hashed_part_find(parts, name))
        return api_fail(error, 400, "repeated_part", "--part names \"%s\" twice", name);
    if (g_str_has_prefix(path, BASE64_PART))
        file.data = g_base64_decode(path + strlen(BASE64_PART), &file.size);
    else if (!file_read(&file, path, error))
        return false;
    hashed_part loaded = {{g_strdup(name), file.data, file.size}, digest_of(file.data, file.size)};
    g_array_append_val(parts, loaded);
    return true;
}

GArray *named_parts_load(const GPtrArray *assignments, api_error *error)
{
    GArray *parts = g_array_new(FALSE, FALSE, sizeof(hashed_part));
    g_array_set_clear_func(parts, free_loaded);
    for (unsigned i = 0; parts && i < assignments->len; i++) {
        const char *assignment = assignments->pdata[i];
        char **sides = g_strsplit(assignment + (*assignment == '@'), "=", 2);
        if (!load(parts, sides[0], sides[1], error))
            g_clear_pointer(&parts, g_array_unref);
        g_strfreev(sides);
    }
    return parts;
}

/* Adds each text that starts with "@" to a set, without that sign. */
static void collect_names(GHashTable *names, const json_t *value)
{
    const char *text = json_string_value(value);
    if (text && *text == '@')
        g_hash_table_add(names, (char *)text + 1);
    for (size_t i = 0; i < json_array_size(value); i++)
        collect_names(names, json_array_get(value, i));
    const json_t *member;
    json_object_foreach ((json_t *)value, text, member)
        collect_names(names, member);
}

void named_parts_check_presets(const GArray *given, const json_t *presets, logger *log)
{
    const char *preset;
    const json_t *spec;
    json_object_foreach ((json_t *)presets, preset, spec) {
        GHashTable *set = g_hash_table_new(g_str_hash, g_str_equal);
        collect_names(set, spec);
        const char **names = (const char **)g_hash_table_get_keys_as_array(set, NULL);
        for (const char **name = names; *name; name++)
            if (job_uses_part(&(job_request){.spec = spec}, *name) &&
                !hashed_part_find(given, *name))
                logger_say(log, "warning",
                           "preset \"%s\" names \"@%s\", so it works only in a request that sends "
                           "that part; give it with --part %s=FILE",
                           preset, *name, *name);
        g_free(names);
        g_hash_table_unref(set);
    }
}

bool named_parts_is_reference(const job_inputs *inputs, const char *name)
{
    return (inputs->kind == JOB_COMPARE || arg_is(inputs->options, "what", "match")) &&
           g_ascii_strcasecmp(name, "reference") == 0;
}

bool named_parts_are_photos(const job_inputs *inputs)
{
    return arg_is(inputs->options, "what", "lens");
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const hashed_part *)a)->part.name, ((const hashed_part *)b)->part.name);
}

void named_parts_resolve(job_inputs *inputs, GArray *given)
{
    if (named_parts_are_photos(inputs))
        return;
    inputs->given_parts = g_array_ref(given);
    job_request request = {.kind = inputs->kind, .spec = inputs->spec, .options = inputs->options};
    for (unsigned i = 0; i < inputs->parts->len; i++)
        if (!job_uses_part(&request, g_array_index(inputs->parts, hashed_part, i).part.name))
            inputs->warnings |= WARNING_BIT(WARNING_UNUSED_PART);
    for (unsigned i = 0; i < given->len; i++) {
        const char *name = g_array_index(given, hashed_part, i).part.name;
        if (job_uses_part(&request, name) && !hashed_part_find(inputs->parts, name))
            g_array_append_val(inputs->parts, g_array_index(given, hashed_part, i));
    }
    g_array_sort(inputs->parts, compare_names);
}
