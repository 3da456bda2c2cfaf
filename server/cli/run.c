#include <stdlib.h>
#include <string.h>

#include "api/analysis/extras.h"
#include "server/base/files.h"
#include "server/cli/batch.h"
#include "server/cli/command.h"
#include "server/cli/listing.h"
#include "server/cli/output.h"
#include "server/cli/result_files.h"
#include "server/cli/terminal.h"

static bool is_folder(const char *path)
{
    return !path_is_stream(path) &&
           (g_str_has_suffix(path, "/") || g_file_test(path, G_FILE_TEST_IS_DIR));
}

static bool write_one(file_guard *files, const char *path, const void *data, size_t size,
                      const char *input, api_error *error)
{
    output_outcome outcome = output_write(files, path, data, size, input, error);
    if (outcome == OUTPUT_KEPT)
        terminal_say("%s is already there, and was kept", path);
    return outcome != OUTPUT_FAILED;
}

static bool write_variants(file_guard *files, const char *folder, const job_result *result,
                           const char *input, api_error *error)
{
    GArray *made = result_files(result, false, error);
    if (!made)
        return false;
    result_file *first = (result_file *)made->data, *end = first + made->len;
    bool ok = files->dry_run || output_make_folder(folder, error);
    for (result_file *file = first; ok && file < end; file++) {
        char *name =
            g_strconcat(file->variant, ".", format_describe(file->format)->extension, NULL);
        file->path = g_build_filename(folder, name, NULL);
        g_free(name);
        ok = output_check(files, file->path, error);
    }
    for (const result_file *file = first; ok && file < end; file++)
        ok = write_one(files, file->path, file->data, file->size, input, error);
    g_array_unref(made);
    return ok;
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
    files.keeps_originals = true;
    api_error error;
    job_result result = {0};
    bool ok = output_check(&files, output, &error) &&
              runner_run(&result, local, request, input, &error) &&
              (variants && !request.zip
                   ? write_variants(&files, output, &result, input, &error)
                   : write_one(&files, output, result.body.data, result.body.size, input, &error));
    if (ok)
        runner_warn(result.warnings, input);
    if (ok && !variants)
        output_warn_of_extension(output, result.content_type);
    free(result.body.data);
    file_guard_free(&files);
    return ok ? EXIT_SUCCESS : command_fail(&error);
}

static bool check_named(char *const *inputs, unsigned count, api_error *error)
{
    for (unsigned i = 0; i < count; i++)
        if (path_is_stream(inputs[i]))
            return api_fail(error, 400, "invalid_flag",
                            "- (stdin) has no name for its output; give it alone, with a file as "
                            "OUTPUT");
    return true;
}

/* A forgotten OUTPUT must not turn the last of *.jpg into one. */
static bool check_folder(const char *output, bool is_flag, api_error *error)
{
    const char *extension = path_extension(output);
    return is_folder(output) ||
           (!path_is_stream(output) && !g_file_test(output, G_FILE_TEST_EXISTS) &&
            format_named(extension) == FORMAT_UNKNOWN &&
            g_ascii_strcasecmp(extension, "zip") != 0) ||
           api_fail(error, 400, "invalid_flag",
                    is_flag
                        ? "-o must be a directory, not %s; to name one output file, leave out -o"
                        : "with several inputs or a directory, OUTPUT must be a directory, not "
                          "%s; give -o DIR",
                    output);
}

static int convert(const runner *local, char *const *inputs, unsigned count, const char *output)
{
    const cli_options *flags = &local->settings->cli;
    bool names_result = !is_folder(output) || json_object_get(local->spec, "variants");
    api_error error;
    if (flags->output || count > 1 || is_folder(inputs[0]) || !names_result)
        return check_named(inputs, count, &error) && check_folder(output, flags->output, &error)
                   ? batch_run(local, inputs, count, output)
                   : command_fail(&error);
    if (!flags->name && !flags->manifest && !flags->update)
        return convert_one(local, inputs[0], output);
    terminal_say("--name, --manifest and --update need a directory for the outputs; give -o DIR");
    return EXIT_USAGE;
}

static int run(const config *settings)
{
    const cli_options *flags = &settings->cli;
    char *const *operands = (char *const *)settings->operands->pdata;
    unsigned inputs = settings->operands->len - (flags->output ? 1 : 2);
    const char *output = flags->output ? flags->output : operands[inputs + 1];
    api_error error;
    if (inputs == 0) {
        terminal_say("run needs SPEC INPUT... OUTPUT, or SPEC INPUT... -o DIR");
        return EXIT_USAGE;
    }
    unsigned included;
    if ((flags->name && !name_template_check(flags->name, &error)) ||
        !extras_read(&included, flags->include, &error)) {
        command_fail(&error);
        return EXIT_USAGE;
    }
    if (flags->include && !flags->manifest) {
        terminal_say("--include adds to the manifest; give --manifest FILE, or - to print it");
        return EXIT_USAGE;
    }
    if (flags->manifest && format_named(path_extension(flags->manifest)) != FORMAT_UNKNOWN &&
        g_file_test(flags->manifest, G_FILE_TEST_IS_REGULAR)) { /* the first match of a glob */
        terminal_say("--manifest writes JSON, and would replace the image %s", flags->manifest);
        return EXIT_USAGE;
    }
    if (!command_check_stdin(settings, inputs + 1, &error))
        return command_fail(&error);
    /* A template that ends in an extension of its own gives the format, as a file's name does. */
    const char *name = flags->name ? flags->name : flags->output || is_folder(output) ? "" : output;
    runner local;
    int status =
        runner_start(&local, settings, operands[0], format_named(path_extension(name)), &error)
            ? convert(&local, operands + 1, inputs, output)
            : command_fail(&error);
    runner_stop(&local);
    return status;
}

const command run_command = {
    .name = "run",
    .operands = "SPEC INPUT... OUTPUT",
    .summary = "Transform images without a server.",
    .details = "  imgwarp run 'w=200&format=webp' photos -o small --update\n"
               "  imgwarp run '{\"op\":\"rotate\",\"angle\":5}' photo.jpg level.webp\n"
               "\n"
               "SPEC is a query, JSON text, a file or a preset's name; see imgwarp ops query and\n"
               "imgwarp ops. OUTPUT's extension gives the format, unless the spec names one. If\n"
               "the spec has variants, OUTPUT is a directory or a .zip. Use - for standard input\n"
               "or output. An OUTPUT that may be an original is first kept as OUTPUT.~1~.\n"
               "\n"
               "For many files, and always with a glob, give -o DIR in place of OUTPUT. An input\n"
               "may be a directory. If a file fails, the rest go on and the exit status is 1.\n"
               "--name can use {name}, {ext}, {input_ext}, {variant}, {width}, {height},\n"
               "{format} and {hash}.\n",
    .flag_groups = FLAGS_ENGINE | FLAGS_RUN,
    .min_operands = 2,
    .max_operands = UINT_MAX,
    .run = run,
};
