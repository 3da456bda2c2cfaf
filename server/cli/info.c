#include <stdlib.h>

#include "server/cli/command.h"
#include "server/cli/runner.h"

static int info(const config *settings)
{
    api_error error;
    if (!command_check_stdin(settings, settings->operands->len, &error))
        return command_fail(&error);
    runner local;
    bool started = runner_start(&local, settings, settings->cli.spec, FORMAT_UNKNOWN, &error);
    int status = started ? EXIT_SUCCESS : command_fail(&error);
    job_request request = {.kind = JOB_INFO, .include = settings->cli.include};
    for (unsigned i = 0; started && i < settings->operands->len; i++)
        if (!runner_print_answer(&local, request, settings->operands->pdata[i], &error))
            status = command_fail_on(settings->operands->pdata[i], &error);
    runner_stop(&local);
    return status;
}

const command info_command = {
    .name = "info",
    .operands = "FILE...",
    .summary = "Print each image's format and size, as a line of JSON.",
    .details = "  imgwarp info photo.jpg --include thumbhash,color\n",
    .flag_groups = FLAGS_ENGINE | FLAGS_INFO,
    .min_operands = 1,
    .max_operands = UINT_MAX,
    .run = info,
};
