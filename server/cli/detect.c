#include <stdlib.h>
#include <string.h>

#include "api/job/options.h"
#include "server/cli/command.h"
#include "server/cli/runner.h"

static json_t *read_options(const char *what, const cli_options *flags, api_error *error)
{
    const spec_field all[] = {{"max_angle", flags->max_angle},
                              {"model", flags->model},
                              {"board", flags->board},
                              {"aspect", flags->aspect}};
    spec_field given[G_N_ELEMENTS(all)];
    int count = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(all); i++)
        if (all[i].value)
            given[count++] = all[i];
    return detect_options_read(what, given, count, error);
}

/* The photos are named by their paths, so that `used` lists those. */
static bool calibrate(runner *local, const json_t *options, char *const *files, unsigned count,
                      api_error *error)
{
    for (unsigned i = 0; i < count; i++)
        if (!runner_add_part(local, files[i], files[i], error))
            return false;
    json_t *finding =
        runner_ask(local, (job_request){.kind = JOB_DETECT, .options = options}, NULL, error);
    return finding && command_print(finding, error);
}

static int detect_in_each(const runner *local, const json_t *options, char *const *files,
                          unsigned count)
{
    int status = EXIT_SUCCESS;
    for (unsigned i = 0; i < count; i++) {
        api_error error;
        job_request request = {.kind = JOB_DETECT, .options = options};
        if (!runner_print_answer(local, request, files[i], &error))
            status = command_fail_on(files[i], &error);
    }
    return status;
}

static int detect_in(runner *local, const json_t *options, char *const *files, unsigned count)
{
    api_error error;
    if (arg_is(options, "what", "lens"))
        return calibrate(local, options, files, count, &error) ? EXIT_SUCCESS
                                                               : command_fail(&error);
    if (!arg_is(options, "what", "match"))
        return detect_in_each(local, options, files, count);
    if (count < 2) {
        api_fail(&error, 400, "invalid_flag", "detect match needs IMAGE REFERENCE");
        command_fail(&error);
        return EXIT_USAGE;
    }
    return runner_add_part(local, "reference", files[count - 1], &error)
               ? detect_in_each(local, options, files, count - 1)
               : command_fail(&error);
}

static int detect(const config *settings)
{
    char *const *operands = (char *const *)settings->operands->pdata;
    api_error error;
    json_t *options = read_options(operands[0], &settings->cli, &error);
    if (!options) {
        command_fail(&error);
        return EXIT_USAGE;
    }
    runner local;
    int status = runner_start(&local, settings, settings->cli.spec, FORMAT_UNKNOWN, &error) &&
                         command_check_stdin(settings, settings->operands->len, &error)
                     ? detect_in(&local, options, operands + 1, settings->operands->len - 1)
                     : command_fail(&error);
    runner_stop(&local);
    json_decref(options);
    return status;
}

const command detect_command = {
    .name = "detect",
    .operands = "WHAT FILE...",
    .summary = "Find skew, a page, a match, a lens, faces or a crop.",
    .details = "  imgwarp detect skew scan.png\n"
               "  imgwarp detect page photo.jpg\n"
               "  imgwarp detect faces photo.jpg\n"
               "  imgwarp detect crop --aspect 16:9 photo.jpg\n"
               "  imgwarp detect match image.jpg reference.jpg\n"
               "  imgwarp detect lens --board 9x6 board-*.jpg\n"
               "\n"
               "Prints a line of JSON for each image; for lens, one line for all of them.\n"
               "Finding nothing is not an error: the line then has \"found\": false.\n",
    .flag_groups = FLAGS_ENGINE | FLAGS_DETECT,
    .min_operands = 2,
    .max_operands = UINT_MAX,
    .run = detect,
};
