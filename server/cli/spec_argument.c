#include "server/cli/spec_argument.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

#include "api/args/arg.h"
#include "api/args/names.h"
#include "api/spec/spec.h"
#include "server/base/files.h"

static bool is_json_text(const char *argument)
{
    char first = argument[strspn(argument, " \t\r\n'")];
    return (first == '{' || first == '[') && !g_file_test(argument, G_FILE_TEST_EXISTS);
}

static bool names_format(const json_t *spec)
{
    const char *name =
        json_string_value(json_object_get(json_object_get(spec, "output"), "format"));
    return name && format_named(name) != FORMAT_UNKNOWN;
}

static bool read_spec_file(api_bytes *file, const char *path, api_error *error)
{
    if (!file_read(file, path, error))
        return false;
    if (format_sniff(file->data, file->size) == FORMAT_UNKNOWN)
        return true;
    free(file->data);
    *file = (api_bytes){0};
    return api_fail(
        error, 400, "invalid_flag",
        "%s is an image, but a spec is expected here: a query, JSON text, a JSON file or a "
        "preset's name",
        path);
}

/* A missing file such as "specs/w=200.json" is still reported as one. */
static bool is_query(const char *argument)
{
    char end = argument[strcspn(argument, "=&/.")];
    return (end == '=' || end == '&' || spec_is_field(argument)) &&
           !g_file_test(argument, G_FILE_TEST_EXISTS);
}

/* Decodes it in place, as the server does a URL's. */
static void add_query(GArray *fields, char *query)
{
    g_strdelimit(query, "+", ' ');
    for (char *value; (value = strsep(&query, "&"));) {
        char *name = strsep(&value, "=");
        MHD_http_unescape(name);
        if (value)
            MHD_http_unescape(value);
        if (*name || value)
            g_array_append_val(fields, ((spec_field){name, value}));
    }
}

/* `format` may be NULL. Otherwise it takes the place of the query's own. */
static json_t *read_as(spec_request request, GArray *fields, const char *format, api_error *error)
{
    for (unsigned i = fields->len; format && i-- > 0;)
        if (name_index(g_array_index(fields, spec_field, i).name, ARG_CHOICES("format", "fm")) >= 0)
            g_array_remove_index(fields, i);
    if (format)
        g_array_append_val(fields, ((spec_field){"format", format}));
    request.fields = (const spec_field *)fields->data;
    request.field_count = (int)fields->len;
    return spec_read(&request, error);
}

json_t *spec_argument_read(const config *settings, const char *argument, image_format implied,
                           api_error *error)
{
    GArray *fields = g_array_new(FALSE, FALSE, sizeof(spec_field));
    spec_request request = {.presets = settings->presets};
    api_bytes file = {0};
    char *query = NULL;
    bool ok = true;
    if (is_json_text(argument)) {
        request.text = argument;
        request.text_size = strlen(argument);
    } else if (json_object_get(settings->presets, argument)) {
        g_array_append_val(fields, ((spec_field){"preset", argument}));
    } else if (is_query(argument)) {
        query = g_strdup(argument + (*argument == '?'));
        add_query(fields, query);
    } else {
        ok = read_spec_file(&file, argument, error);
        request.text = (const char *)file.data;
        request.text_size = file.size;
    }
    json_t *spec = ok ? read_as(request, fields, settings->cli.format, error) : NULL;
    if (spec && !settings->cli.format && implied != FORMAT_UNKNOWN && !names_format(spec) &&
        !json_object_get(spec, "variants")) {
        /* Read again, because other defaults follow from the format. */
        json_decref(spec);
        spec = read_as(request, fields, format_describe(implied)->name, error);
    }
    g_array_unref(fields);
    g_free(query);
    free(file.data);
    return spec;
}
