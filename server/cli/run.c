#include <stdlib.h>
#include <string.h>

#include "server/base/files.h"
#include "server/cli/command.h"
#include "server/cli/engine.h"
#include "server/cli/output.h"

enum {
    SPEC,
    INPUT,
    OUTPUT,
    OPERAND_COUNT
};

static const char *extension_of(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot + 1 : "";
}

static GPtrArray *list_inputs(const config *settings)
{
    GPtrArray *inputs = g_ptr_array_new();
    g_ptr_array_add(inputs, settings->operands->pdata[SPEC]);
    g_ptr_array_add(inputs, settings->operands->pdata[INPUT]);
    for (unsigned i = 0; i < settings->parts->len; i++)
        g_ptr_array_add(inputs, strchr(settings->parts->pdata[i], '=') + 1);
    return inputs;
}

static bool check_streams(const GPtrArray *inputs, api_error *error)
{
    int readers = 0;
    for (unsigned i = 0; i < inputs->len; i++)
        readers += strcmp(inputs->pdata[i], "-") == 0;
    return readers < 2 || api_fail(error, 400, "invalid_flag", "only one input can be - (stdin)");
}

static bool convert(const engine *local, const json_t *spec, const GPtrArray *inputs,
                    api_error *error)
{
    const char *output = local->settings->operands->pdata[OUTPUT];
    api_bytes file;
    if (!file_read(&file, local->settings->operands->pdata[INPUT], error))
        return false;
    bool variants = json_object_get(spec, "variants");
    job_request request = {
        .kind = JOB_TRANSFORM,
        .spec = spec,
        .image = {"image", file.data, file.size},
        .zip = variants &&
               (strcmp(output, "-") == 0 || g_ascii_strcasecmp(extension_of(output), "zip") == 0),
    };
    job_result result = {0};
    bool ok = engine_run(&result, local, request, error);
    if (ok) {
        ok = variants && !request.zip
                 ? output_variants(output, &result, inputs, error)
                 : file_write(output, result.body.data, result.body.size, error);
        free(result.body.data);
    }
    free(file.data);
    return ok;
}

static bool run_with(const GPtrArray *inputs, const config *settings, api_error *error)
{
    const char *output = settings->operands->pdata[OUTPUT];
    if (!check_streams(inputs, error) || !output_check(output, inputs, error))
        return false;
    json_t *spec = engine_read_spec(settings, settings->operands->pdata[SPEC],
                                    format_named(extension_of(output)), error);
    if (!spec)
        return false;
    engine local;
    bool ok = engine_start(&local, settings, error) && convert(&local, spec, inputs, error);
    engine_stop(&local);
    json_decref(spec);
    return ok;
}

static int run(const config *settings)
{
    api_error error;
    GPtrArray *inputs = list_inputs(settings);
    bool ok = run_with(inputs, settings, &error);
    g_ptr_array_unref(inputs);
    return ok ? EXIT_SUCCESS : command_fail(&error);
}

const command run_command = {
    .name = "run",
    .operands = "SPEC INPUT OUTPUT",
    .summary = "Transform an image without a server.",
    .details = "SPEC is JSON text, a file or a preset's name; - is stdin or stdout. OUTPUT's\n"
               "extension gives the format unless the spec names one. With variants, OUTPUT is a\n"
               "directory or a .zip.\n",
    .flag_groups = FLAGS_ENGINE | FLAGS_RUN,
    .min_operands = OPERAND_COUNT,
    .max_operands = OPERAND_COUNT,
    .run = run,
};
