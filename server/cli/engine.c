#include "server/cli/engine.h"

#include <stdlib.h>
#include <string.h>

#include "api/spec/spec.h"
#include "server/base/files.h"
#include "server/cli/command.h"

static bool load_part(GArray *parts, const char *assignment, api_error *error)
{
    const char *name = assignment + (*assignment == '@'), *equals = strchr(assignment, '=');
    api_bytes file;
    if (!file_read(&file, equals + 1, error))
        return false;
    api_part part = {g_strndup(name, equals - name), file.data, file.size};
    g_array_append_val(parts, part);
    return true;
}

bool engine_start(engine *local, const config *settings, api_error *error)
{
    *local = (engine){.settings = settings, .parts = g_array_new(FALSE, FALSE, sizeof(api_part))};
    for (unsigned i = 0; i < settings->parts->len; i++)
        if (!load_part(local->parts, settings->parts->pdata[i], error))
            return false;
    if (!job_engine_init(PROGRAM_NAME, error))
        return false;
    local->helpers = pool_create(settings->workers - 1, 0);
    return local->helpers || api_fail(error, 500, "no_resources", "cannot start threads");
}

void engine_stop(engine *local)
{
    pool_free(local->helpers);
    for (unsigned i = 0; i < local->parts->len; i++) {
        const api_part *part = &g_array_index(local->parts, api_part, i);
        g_free((char *)part->name);
        free((void *)part->data);
    }
    g_array_unref(local->parts);
}

static void share(void *helpers, void (*work)(void *argument), void *argument, int most)
{
    pool_share(helpers, work, argument, most);
}

bool engine_run(job_result *result, const engine *local, job_request request, api_error *error)
{
    warp_exec exec = {.simd = local->settings->simd, .share = share, .opaque = local->helpers};
    request.exec = &exec;
    request.parts = (const api_part *)local->parts->data;
    request.part_count = (int)local->parts->len;
    request.allowed = local->settings->allowed_formats;
    request.max_pixels = local->settings->max_pixels;
    job *work = job_plan(&request, error);
    if (!work)
        return false;
    bool ok = job_run(result, work, error);
    job_free(work);
    return ok;
}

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

json_t *engine_read_spec(const config *settings, const char *argument, image_format fallback,
                         api_error *error)
{
    spec_field fields[2];
    spec_request request = {.fields = fields, .presets = settings->presets};
    api_bytes file = {0};
    if (is_json_text(argument)) {
        request.text = argument;
        request.text_size = strlen(argument);
    } else if (json_object_get(settings->presets, argument)) {
        fields[request.field_count++] = (spec_field){"preset", argument};
    } else if (file_read(&file, argument, error)) {
        request.text = (const char *)file.data;
        request.text_size = file.size;
    } else {
        return NULL;
    }
    json_t *spec = spec_read(&request, error);
    if (spec && fallback != FORMAT_UNKNOWN && !names_format(spec) &&
        !json_object_get(spec, "variants")) {
        /* Read again, because other defaults follow from the format. */
        json_decref(spec);
        fields[request.field_count++] = (spec_field){"format", format_describe(fallback)->name};
        spec = spec_read(&request, error);
    }
    free(file.data);
    return spec;
}
