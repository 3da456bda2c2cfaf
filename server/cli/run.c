#include <stdlib.h>
#include <string.h>

#include "server/base/files.h"
#include "server/cli/batch.h"
#include "server/cli/command.h"
#include "server/cli/listing.h"
#include "server/cli/output.h"
#include "server/cli/terminal.h"

static bool is_folder(const char *path)
{
    return !path_is_stream(path) &&
           (g_str_has_suffix(path, "/") || g_file_test(path, G_FILE_TEST_IS_DIR));
}

static void warn_of_extension(const job_result *result, const char *output)
{
    image_format named = format_named(path_extension(output));
    if (named != FORMAT_UNKNOWN &&
        strcmp(format_describe(named)->media_type, result->content_type) != 0)
        terminal_say("%s: warning: extension_mismatch: the file was written as %s, which the spec "
                     "or --format asks for, but its name says %s",
                     output, result->content_type, format_describe(named)->title);
}

static int convert_one(const runner *local, const char *input, const char *output)
{
    bool variants = json_object_get(local->spec, "variants");
    job_request request = {
        .kind = JOB_TRANSFORM,
        .zip = variants &&
               (path_is_stream(output) || !g_ascii_strcasecmp(path_extension(output), "zip")),
    };
    file_guard files = file_guard_start(local->settings);
    file_guard_add_input(&files, input);
    api_error error;
    job_result result = {0};
    bool ok = output_check(&files, output, &error) &&
              runner_run(&result, local, request, input, &error) &&
              (variants && !request.zip ? output_variants : output_file)(&files, output, &result,
                                                                         input, &error);
    if (ok)
        runner_warn(result.warnings, input);
    if (ok && !variants)
        warn_of_extension(&result, output);
    free(result.body.data);
    file_guard_free(&files);
    return ok ? EXIT_SUCCESS : command_fail(&error);
}

/* A forgotten OUTPUT must not turn the last of *.jpg into one. */
static bool check_many(char *const *inputs, unsigned count, const char *output, api_error *error)
{
    for (unsigned i = 0; i < count; i++)
        if (path_is_stream(inputs[i]))
            return api_fail(error, 400, "invalid_flag",
                            "- (stdin) has no name for its output; give it alone, with a file as "
                            "OUTPUT");
    const char *extension = path_extension(output);
    return is_folder(output) ||
           (!path_is_stream(output) && !g_file_test(output, G_FILE_TEST_EXISTS) &&
            format_named(extension) == FORMAT_UNKNOWN &&
            g_ascii_strcasecmp(extension, "zip") != 0) ||
           api_fail(error, 400, "invalid_flag",
                    "with several inputs or a directory, OUTPUT must be a directory, not %s",
                    output);
}

static int convert(const runner *local, char *const *inputs, unsigned count, const char *output)
{
    bool names_result = !is_folder(output) || json_object_get(local->spec, "variants");
    if (count == 1 && !is_folder(inputs[0]) && names_result)
        return convert_one(local, inputs[0], output);
    api_error error;
    return check_many(inputs, count, output, &error) ? batch_run(local, inputs, count, output)
                                                     : command_fail(&error);
}

static int run(const config *settings)
{
    char *const *operands = (char *const *)settings->operands->pdata;
    unsigned count = settings->operands->len;
    const char *output = operands[count - 1];
    image_format implied =
        is_folder(output) ? FORMAT_UNKNOWN : format_named(path_extension(output));
    api_error error;
    if (!command_check_stdin(settings, count - 1, &error))
        return command_fail(&error);
    runner local;
    int status = runner_start(&local, settings, operands[0], implied, &error)
                     ? convert(&local, operands + 1, count - 2, output)
                     : command_fail(&error);
    runner_stop(&local);
    return status;
}

const command run_command = {
    .name = "run",
    .operands = "SPEC INPUT... OUTPUT",
    .summary = "Transform images without a server.",
    .details = "SPEC is JSON text, a file or a preset's name; - is stdin or stdout. OUTPUT's\n"
               "extension gives the format unless the spec names one. With variants, OUTPUT is a\n"
               "directory or a .zip. With several inputs, or a directory of them, it is a\n"
               "directory; a file that fails is listed, and the rest go on.\n",
    .flag_groups = FLAGS_ENGINE | FLAGS_RUN,
    .min_operands = 3,
    .max_operands = UINT_MAX,
    .run = run,
};
