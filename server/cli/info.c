#include <stdlib.h>

#include "server/cli/command.h"
#include "server/cli/listing.h"
#include "server/cli/runner.h"
#include "server/cli/terminal.h"

static int describe_all(const runner *local, char *path)
{
    listing found = listing_make(&path, 1, runner_formats(local), NULL);
    job_request request = {.kind = JOB_INFO, .include = local->settings->cli.include};
    int status = found.files->len ? EXIT_SUCCESS : EXIT_FAILURE;
    if (!found.files->len)
        terminal_say("there are no images in %s", path);
    else if (found.skipped)
        terminal_say("%s: %u skipped (not images)", path, found.skipped);
    for (unsigned i = 0; i < found.files->len; i++) {
        const char *file = g_array_index(found.files, listed_file, i).path;
        api_error error;
        if (!runner_print_answer(local, request, file, &error))
            status = command_fail_on(file, &error);
    }
    listing_free(&found);
    return status;
}

static int info(const config *settings)
{
    api_error error;
    if (!command_check_stdin(settings, settings->operands->len, &error))
        return command_fail(&error);
    runner local;
    bool started = runner_start(&local, settings, settings->cli.spec, FORMAT_UNKNOWN, &error);
    int status = started ? EXIT_SUCCESS : command_fail(&error);
    for (unsigned i = 0; started && i < settings->operands->len; i++)
        if (describe_all(&local, settings->operands->pdata[i]) != EXIT_SUCCESS)
            status = EXIT_FAILURE;
    runner_stop(&local);
    return status;
}

const command info_command = {
    .name = "info",
    .operands = "FILE...",
    .summary = "Print each image's format and size, as a line of JSON.",
    .details = "  imgwarp info photo.jpg --include thumbhash,color\n"
               "  imgwarp info photos\n"
               "\n"
               "A directory stands for the images in and below it.\n",
    .flag_groups = FLAGS_ENGINE | FLAGS_INFO,
    .min_operands = 1,
    .max_operands = UINT_MAX,
    .run = info,
};
