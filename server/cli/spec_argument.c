#include "server/cli/spec_argument.h"

#include <stdlib.h>
#include <string.h>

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
    return api_fail(error, 400, "invalid_flag",
                    "%s is an image, but a spec is expected here: JSON text, a JSON file or a "
                    "preset's name",
                    path);
}

json_t *spec_argument_read(const config *settings, const char *argument, image_format implied,
                           api_error *error)
{
    spec_field fields[3];
    spec_request request = {.fields = fields, .presets = settings->presets};
    api_bytes file = {0};
    if (is_json_text(argument)) {
        request.text = argument;
        request.text_size = strlen(argument);
    } else if (json_object_get(settings->presets, argument)) {
        fields[request.field_count++] = (spec_field){"preset", argument};
    } else if (read_spec_file(&file, argument, error)) {
        request.text = (const char *)file.data;
        request.text_size = file.size;
    } else {
        return NULL;
    }
    if (settings->cli.format)
        fields[request.field_count++] = (spec_field){"format", settings->cli.format};
    json_t *spec = spec_read(&request, error);
    if (spec && !settings->cli.format && implied != FORMAT_UNKNOWN && !names_format(spec) &&
        !json_object_get(spec, "variants")) {
        /* Read again, because other defaults follow from the format. */
        json_decref(spec);
        fields[request.field_count++] = (spec_field){"format", format_describe(implied)->name};
        spec = spec_read(&request, error);
    }
    free(file.data);
    return spec;
}
