#include <stdlib.h>

#include "server/cli/command.h"
#include "server/cli/engine.h"

static bool describe(const engine *local, const char *path, api_error *error)
{
    job_request request = {.kind = JOB_INFO, .include = local->settings->cli.include};
    json_t *facts = engine_ask(local, request, path, error);
    if (!facts)
        return false;
    char *name = g_utf8_make_valid(path, -1);
    json_t *line = json_pack("{ss}", "file", name);
    bool ok = json_object_update(line, facts) == 0 ? command_print(json_incref(line), error)
                                                   : api_fail_memory(error);
    json_decref(line);
    json_decref(facts);
    g_free(name);
    return ok;
}

static int info(const config *settings)
{
    api_error error;
    if (!command_check_stdin(settings, settings->operands->len, &error))
        return command_fail(&error);
    engine local;
    bool started = engine_start(&local, settings, settings->cli.spec, FORMAT_UNKNOWN, &error);
    int status = started ? EXIT_SUCCESS : command_fail(&error);
    for (unsigned i = 0; started && i < settings->operands->len; i++)
        if (!describe(&local, settings->operands->pdata[i], &error))
            status = command_fail_on(settings->operands->pdata[i], &error);
    engine_stop(&local);
    return status;
}

const command info_command = {
    .name = "info",
    .operands = "FILE...",
    .summary = "Describe images, as a line of JSON each.",
    .flag_groups = FLAGS_ENGINE | FLAGS_INFO,
    .min_operands = 1,
    .max_operands = UINT_MAX,
    .run = info,
};
