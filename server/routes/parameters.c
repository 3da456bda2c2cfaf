#include "server/routes/parameters.h"

#include <string.h>

#include "api/job/options.h"
#include "server/http/header.h"
#include "server/http/signature.h"

/* A longer part is a file, even if it is named like a shorthand key. Only `ops` may be longer. */
#define MAX_FIELD_BYTES 1024
/* About a millisecond of parsing. */
#define LONG_PARAMETERS_BYTES 4096

char *parameters_keep(parameters *params, char *text)
{
    g_ptr_array_add(params->texts, text);
    return text;
}

static bool is_named(const char *name, const char *word)
{
    return g_ascii_strcasecmp(name, word) == 0;
}

static const char *download_name(const char *value)
{
    if (!value || is_named(value, "1") || is_named(value, "true"))
        return "";
    return is_named(value, "0") || is_named(value, "false") ? NULL : value;
}

/* `v` only makes a URL new to browsers and CDNs. */
static void add_query_field(parameters *params, const spec_field *sent, bool is_image_url)
{
    if (is_named(sent->name, "download")) {
        params->download = download_name(parameters_keep(params, g_strdup(sent->value)));
    } else if (!is_named(sent->name, "v") && !signature_is_tracking(sent->name) &&
               !(is_image_url &&
                 (signature_is_own_field(sent->name) || is_named(sent->name, EDIT_FIELD)))) {
        spec_field field = {parameters_keep(params, g_strdup(sent->name)),
                            parameters_keep(params, g_strdup(sent->value))};
        params->field_bytes += field.value ? strlen(field.value) : 0;
        g_array_append_val(params->fields, field);
    }
}

void parameters_init(parameters *params, const request *req)
{
    *params = (parameters){.fields = g_array_new(FALSE, FALSE, sizeof(spec_field)),
                           .texts = g_ptr_array_new_with_free_func(g_free)};
    params->accept = parameters_keep(params, request_header_list(req, "Accept"));
    GArray *query = request_query(req);
    bool is_image_url = g_str_has_prefix(request_path(req), SIGNED_PATHS);
    for (unsigned i = 0; i < query->len; i++)
        add_query_field(params, &g_array_index(query, spec_field, i), is_image_url);
    g_array_unref(query);
}

void parameters_clear(parameters *params)
{
    g_array_unref(params->fields);
    g_ptr_array_unref(params->texts);
}

bool parameters_add_part(parameters *params, const api_part *part, job_kind kind)
{
    const char *name = part->name, *text = (const char *)part->data;
    bool is_key = spec_is_field(name) || is_named(name, "include") ||
                  (kind == JOB_DETECT && detect_is_option(name)) ||
                  (kind == JOB_COMPARE && compare_is_option(name));
    /* A spec is kept as bytes, since it may be long, or in UTF-16. */
    if (!is_key || is_named(name, "spec") ||
        (part->size > MAX_FIELD_BYTES && !is_named(name, "ops")) ||
        !g_utf8_validate_len(text, part->size, NULL))
        return false;
    spec_field field = {name, g_strstrip(parameters_keep(params, g_strndup(text, part->size)))};
    params->field_bytes += part->size;
    if (*field.value) /* a form sends its blank inputs too */
        g_array_append_val(params->fields, field);
    return true;
}

digest parameters_hash(const parameters *params)
{
    hasher *hash = hasher_create();
    hasher_add_text(hash, params->accept ? params->accept : "");
    size_t spec_size = params->spec ? params->spec->size : 0;
    hasher_add(hash, &spec_size, sizeof spec_size);
    if (params->spec)
        hasher_add(hash, params->spec->data, spec_size);
    for (unsigned i = 0; i < params->fields->len; i++) {
        const spec_field *field = &g_array_index(params->fields, spec_field, i);
        hasher_add_text(hash, field->name);
        if (field->value)
            hasher_add(hash, "=", 1);
        hasher_add_text(hash, field->value ? field->value : "");
    }
    digest value = hasher_finish(hash);
    hasher_free(hash);
    return value;
}

bool parameters_are_long(const parameters *params)
{
    return params->field_bytes + (params->spec ? params->spec->size : 0) > LONG_PARAMETERS_BYTES;
}

/* Removes the fields that belong to the route rather than to the spec, and gives them in order. */
static GArray *take_fields(parameters *params, bool (*is_taken)(const char *name))
{
    GArray *taken = g_array_new(FALSE, FALSE, sizeof(spec_field));
    for (unsigned i = params->fields->len; i-- > 0;) {
        spec_field field = g_array_index(params->fields, spec_field, i);
        if (is_taken(field.name)) {
            g_array_prepend_val(taken, field);
            g_array_remove_index(params->fields, i);
        }
    }
    return taken;
}

static bool is_src(const char *name)
{
    return is_named(name, "src");
}

const char *parameters_take_src(parameters *params)
{
    GArray *taken = take_fields(params, is_src);
    const char *value = taken->len ? g_array_index(taken, spec_field, taken->len - 1).value : NULL;
    g_array_unref(taken);
    return value;
}

/* An unknown key is left to the detection, whose error lists the keys that it takes. */
static bool is_not_spec_field(const char *name)
{
    return !spec_is_field(name);
}

bool parameters_take_detection(job_inputs *inputs, parameters *params, const char *what,
                               api_error *error)
{
    GArray *taken = take_fields(params, is_not_spec_field);
    inputs->options =
        detect_options_read(what, (const spec_field *)taken->data, (int)taken->len, error);
    g_array_unref(taken);
    return inputs->options != NULL;
}

static bool take_comparison(job_inputs *inputs, parameters *params, api_error *error)
{
    bool draws = header_accepts(params->accept, "image/png") &&
                 header_quality(params->accept, "image/png") >
                     header_quality(params->accept, "application/json");
    GArray *taken = take_fields(params, compare_is_option);
    inputs->options =
        compare_options_read((const spec_field *)taken->data, (int)taken->len,
                             draws ? COMPARE_ONLY_PICTURE : COMPARE_NO_PICTURE, error);
    g_array_unref(taken);
    return inputs->options != NULL;
}

static bool is_include(const char *name)
{
    return is_named(name, "include");
}

/* Repeats add up. */
static char *take_include(parameters *params)
{
    GArray *taken = take_fields(params, is_include);
    GString *list = g_string_new(NULL);
    for (unsigned i = 0; i < taken->len; i++) {
        const char *value = g_array_index(taken, spec_field, i).value;
        if (value && *value)
            g_string_append_printf(list, "%s%s", list->len ? "," : "", value);
    }
    g_array_unref(taken);
    return g_string_free(list, list->len == 0);
}

bool parameters_parse(job_inputs *inputs, parameters *params, const json_t *presets,
                      api_error *error)
{
    if (inputs->kind == JOB_INFO)
        inputs->include = take_include(params);
    if (inputs->kind == JOB_COMPARE && !take_comparison(inputs, params, error))
        return false;
    bool has_spec = params->spec || params->fields->len;
    if (inputs->kind == JOB_MAP || inputs->kind == JOB_FIT)
        return !has_spec || api_fail(error, 400, "unexpected_query",
                                     "this route takes no query; put everything in the JSON body");
    if (!has_spec && inputs->kind != JOB_TRANSFORM)
        return true;
    spec_request text = {
        .text = params->spec ? (const char *)params->spec->data : NULL,
        .text_size = params->spec ? params->spec->size : 0,
        .fields = (const spec_field *)params->fields->data,
        .field_count = (int)params->fields->len,
        .presets = presets,
    };
    inputs->spec = spec_read(&text, error);
    return inputs->spec != NULL;
}

format_set parameters_accepted(const parameters *params, format_set among)
{
    format_set accepted = 0;
    for (image_format format = 0; format < FORMAT_COUNT; format++)
        if (among & FORMAT_BIT(format) &&
            header_accepts(params->accept, format_describe(format)->media_type))
            accepted |= FORMAT_BIT(format);
    return accepted;
}

/* Accept is ignored where it cannot change the result, so that clients share a cache key. */
bool parameters_negotiate(job_inputs *inputs, const parameters *params, format_set negotiable)
{
    bool by_format = inputs->spec && job_negotiates(inputs->spec);
    bool by_container = inputs->kind == JOB_TRANSFORM && json_object_get(inputs->spec, "variants");
    inputs->accepted = parameters_accepted(params, by_format ? negotiable : 0);
    inputs->zip = by_container && header_accepts(params->accept, "application/zip");
    return by_format || by_container || inputs->kind == JOB_COMPARE;
}
