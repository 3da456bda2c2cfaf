#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/job/options.h"
#include "server/base/files.h"
#include "server/cli/backup.h"
#include "server/cli/command.h"
#include "server/cli/html_report.h"
#include "server/cli/listing.h"
#include "server/cli/output.h"
#include "server/cli/runner.h"
#include "server/cli/terminal.h"

/* As with cmp and diff, 1 is a difference and 2 is trouble. */
#define EXIT_TROUBLE 2

typedef struct comparing {
    runner local;
    const cli_options *flags;
    json_t *options, *thresholds;
    bool in_folders;
    const char *references; /* the second operand */
    file_guard files;
    html_report page; /* with --report */
    unsigned count, failed, accepted;
    int status;
} comparing;

/* The job only measures. Thresholds are applied here, so that messages can name the flags. */
static bool read_options(comparing *run, api_error *error)
{
    const cli_options *flags = run->flags;
    GArray *fields = g_array_new(FALSE, FALSE, sizeof(spec_field));
    const spec_field fixed[] = {{"align", flags->align ? flags->align : ""},
                                {"tolerance", flags->tolerance ? flags->tolerance : ""},
                                {"pad", flags->pad || flags->accept ? "true" : ""}};
    g_array_append_vals(fields, fixed, G_N_ELEMENTS(fixed));
    for (unsigned i = 0; i < flags->ignore->len; i++)
        g_array_append_vals(fields, &(spec_field){"ignore", flags->ignore->pdata[i]}, 1);
    run->options = compare_options_read(
        (const spec_field *)fields->data, (int)fields->len,
        flags->diff || flags->report ? COMPARE_PICTURE_AFTER : COMPARE_NO_PICTURE, error);
    g_array_unref(fields);
    spec_field most = {"max_changed", flags->max_changed};
    if (run->options)
        run->thresholds =
            compare_options_read(&most, flags->max_changed ? 1 : 0, COMPARE_NO_PICTURE, error);
    const double limits[] = {flags->min_psnr, flags->min_ssim, flags->min_ssimulacra2,
                             flags->max_error};
    const char *const names[] = {"min_psnr", "min_ssim", "min_ssimulacra2", "max_error"};
    for (size_t i = 0; run->thresholds && i < G_N_ELEMENTS(limits); i++)
        if (!isnan(limits[i]))
            json_object_set_new(run->thresholds, names[i], json_real(limits[i]));
    return run->thresholds != NULL;
}

/* Gives the measures, as a new reference. The pair's picture lies in `result`. */
static json_t *measure(job_result *result, comparing *run, compared_pair *pair, api_error *error)
{
    if (!runner_add_part(&run->local, "reference", pair->reference, error))
        return NULL;
    job_request request = {.kind = JOB_COMPARE, .options = run->options};
    bool ok = runner_run(result, &run->local, request, pair->image, error);
    runner_remove_last_part(&run->local);
    if (!ok)
        return NULL;
    runner_warn(result->warnings, pair->image);
    const char *text = (const char *)result->body.data;
    size_t length = strnlen(text, result->body.size);
    if (length < result->body.size) {
        pair->diff = result->body.data + length + 1;
        pair->diff_size = result->body.size - length - 1;
    }
    json_t *measures = json_loadb(text, length, 0, NULL);
    if (!measures)
        api_fail_memory(error);
    return measures;
}

/* For directories, only the pairs that changed or failed get one. */
static bool write_diff(comparing *run, const compared_pair *pair, api_error *error)
{
    if (!run->flags->diff ||
        (run->in_folders && !pair->failure && arg_number(pair->measures, "changed") == 0))
        return true;
    const char *suffix = format_named(path_extension(pair->name)) == FORMAT_PNG ? "" : ".png";
    char *path = run->in_folders ? g_strconcat(run->flags->diff, "/", pair->name, suffix, NULL)
                                 : g_strdup(run->flags->diff);
    bool ok = output_make_parent(path, error) &&
              output_write(&run->files, path, pair->diff, pair->diff_size, pair->image, error) !=
                  OUTPUT_FAILED;
    g_free(path);
    return ok;
}

static bool print_measures(const comparing *run, const compared_pair *pair, api_error *error)
{
    char *name = g_utf8_make_valid(pair->name, -1);
    json_t *line = json_pack("{s:s*}", "file", run->in_folders ? name : NULL);
    g_free(name);
    json_object_update(line, (json_t *)pair->measures);
    return command_print(line, error);
}

/* A new image is first compared with itself, so that a broken file never becomes a reference. */
static bool is_readable(comparing *run, const char *path, api_error *error)
{
    job_result result = {0};
    json_t *measures =
        measure(&result, run, &(compared_pair){path, path, .reference = path}, error);
    json_decref(measures);
    free(result.body.data);
    return measures != NULL;
}

static bool accept_image(comparing *run, const compared_pair *pair, api_error *error)
{
    char *path = g_build_filename(run->references, run->in_folders ? pair->name : NULL, NULL);
    api_bytes file = {0};
    bool ok = (pair->reference || is_readable(run, pair->image, error)) &&
              file_read(&file, pair->image, error) && output_make_parent(path, error) &&
              (access(path, F_OK) == 0 ? backup_and_write(path, file.data, file.size, "", error)
                                       : file_write(path, file.data, file.size, error));
    if (ok) {
        file_guard_add_input(&run->files, path);
        terminal_say("%s: accepted as %s", pair->name, path);
        run->accepted++;
    }
    free(file.data);
    g_free(path);
    return ok;
}

static void compare_pair(comparing *run, compared_pair pair)
{
    api_error error = {0};
    bool has_both = pair.image && pair.reference;
    job_result result = {0};
    json_t *measures = has_both ? measure(&result, run, &pair, &error) : NULL;
    char *missed = measures ? compare_missed(measures, run->thresholds, true) : NULL;
    pair.measures = measures;
    pair.has_spec = run->local.spec != NULL;
    pair.failure = !has_both  ? (pair.image ? "there is no reference of this name"
                                            : "there is no image of this name")
                   : measures ? missed
                              : error.detail;
    bool ok = !has_both ||
              (measures && print_measures(run, &pair, &error) && write_diff(run, &pair, &error));
    /* The report reads the reference, so it must come before that is replaced. */
    if (run->flags->report)
        html_report_add(&run->page, &pair);
    bool accepts = ok && run->flags->accept && pair.image &&
                   (pair.failure || arg_number(measures, "changed") > 0);
    if (!ok || (accepts && !accept_image(run, &pair, &error))) {
        command_fail_on(run->in_folders ? pair.name : NULL, &error);
        run->status = EXIT_TROUBLE;
        run->failed++;
    } else if (pair.failure && !accepts) {
        terminal_say("%s: %s", pair.name, pair.failure);
        run->status = MAX(run->status, EXIT_FAILURE);
        run->failed++;
    }
    run->count++;
    g_free(missed);
    json_decref(measures);
    free(result.body.data);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const listed_file *)a)->relative, ((const listed_file *)b)->relative);
}

static listing list_folder(comparing *run, char *const *folder)
{
    listing list = listing_make(folder, 1, runner_formats(&run->local), run->flags->diff);
    g_array_sort(list.files, compare_names);
    for (unsigned i = 0; i < list.files->len; i++)
        file_guard_add_input(&run->files, g_array_index(list.files, listed_file, i).path);
    return list;
}

static bool compare_folders(comparing *run, char *const *folders, api_error *error)
{
    listing images = list_folder(run, folders), references = list_folder(run, folders + 1);
    for (unsigned i = 0, r = 0; i < images.files->len || r < references.files->len;) {
        const listed_file *image =
            i < images.files->len ? &g_array_index(images.files, listed_file, i) : NULL;
        const listed_file *reference =
            r < references.files->len ? &g_array_index(references.files, listed_file, r) : NULL;
        int order = !image ? 1 : !reference ? -1 : compare_names(image, reference);
        compared_pair pair = {0};
        if (image && order <= 0) {
            pair = (compared_pair){image->relative, .image = image->path};
            i++;
        }
        if (reference && order >= 0) {
            pair.name = reference->relative;
            pair.reference = reference->path;
            r++;
        }
        compare_pair(run, pair);
    }
    listing_free(&images);
    listing_free(&references);
    if (run->count == 0)
        return api_fail(error, 400, "no_image", "there are no images in %s or %s", folders[0],
                        folders[1]);
    if (run->flags->accept)
        terminal_say("%u compared; %u accepted; %u failed", run->count, run->accepted, run->failed);
    else
        terminal_say("%u compared; %u failed", run->count, run->failed);
    return true;
}

static bool fail_on_mixed(const char *folder, const char *other, api_error *error)
{
    if (!path_is_stream(other) && access(other, F_OK) != 0)
        return api_fail(error, 500, "unreadable_file", "cannot read %s: %s", other,
                        g_strerror(errno));
    return api_fail(error, 400, "invalid_flag",
                    "compare takes two files or two directories, and only %s is a directory",
                    folder);
}

/* Whether `path`, which need not exist, is the folder or lies in it. */
static bool lies_in(const char *path, const char *folder)
{
    char *paths[2];
    for (int i = 0; i < 2; i++) {
        char *real = realpath(i ? folder : path, NULL);
        char *whole = g_canonicalize_filename(real ? real : i ? folder : path, NULL);
        paths[i] = g_build_filename(whole, "/", NULL);
        g_free(whole);
        free(real);
    }
    bool is_inside = g_str_has_prefix(paths[0], paths[1]);
    g_free(paths[0]);
    g_free(paths[1]);
    return is_inside;
}

/* Makes the references' directory too, on the first run. */
static bool prepare_accept(const comparing *run, const char *image, api_error *error)
{
    const char *reference = run->references;
    image_format named = format_named(path_extension(reference));
    const char *fault =
        run->flags->spec ? "it cannot go with --spec"
        : path_is_stream(image) || path_is_stream(reference) ||
                (!run->in_folders && access(image, F_OK) == 0 &&
                 !g_file_test(image, G_FILE_TEST_IS_REGULAR))
            ? "it cannot read a pipe"
        : run->in_folders && (lies_in(image, reference) || lies_in(reference, image))
            ? "neither directory may hold the other"
        : !run->in_folders && named != FORMAT_UNKNOWN &&
                named != format_named(path_extension(image))
            ? "their names must give the same format"
            : NULL;
    if (fault)
        return api_fail(error, 400, "invalid_flag", "--accept copies files as they are, so %s",
                        fault);
    return !run->in_folders || access(reference, F_OK) == 0 || output_make_folder(reference, error);
}

static bool compare_operands(comparing *run, char *const *operands, api_error *error)
{
    const char *diff = run->flags->diff;
    run->in_folders = g_file_test(operands[0], G_FILE_TEST_IS_DIR);
    run->references = operands[1];
    if (run->flags->accept && !prepare_accept(run, operands[0], error))
        return false;
    if (run->in_folders != (bool)g_file_test(operands[1], G_FILE_TEST_IS_DIR))
        return fail_on_mixed(operands[!run->in_folders], operands[run->in_folders], error);
    if (run->in_folders)
        return compare_folders(run, operands, error);
    image_format named = diff ? format_named(path_extension(diff)) : FORMAT_PNG;
    if ((named != FORMAT_PNG && named != FORMAT_UNKNOWN) || (diff && path_is_stream(diff)))
        return api_fail(error, 400, "invalid_flag", "--diff writes a PNG file, so it cannot be %s",
                        diff);
    file_guard_add_input(&run->files, operands[1]);
    bool is_new = run->flags->accept && access(operands[1], F_OK) != 0;
    compare_pair(
        run, (compared_pair){operands[0], operands[0], .reference = is_new ? NULL : operands[1]});
    return true;
}

static int compare(const config *settings)
{
    comparing run = {
        .flags = &settings->cli, .files = file_guard_start(settings), .page = html_report_start()};
    const char *report = run.flags->report;
    api_error error;
    bool ok = command_check_stdin(settings, settings->operands->len, &error) &&
              read_options(&run, &error);
    bool is_started = ok;
    ok = ok && runner_start(&run.local, settings, settings->cli.spec, FORMAT_UNKNOWN, &error) &&
         compare_operands(&run, (char *const *)settings->operands->pdata, &error);
    char *page = html_report_finish(&run.page);
    ok = ok && (!report || (output_make_parent(report, &error) &&
                            output_write(&run.files, report, page, strlen(page), "this run",
                                         &error) != OUTPUT_FAILED));
    if (!ok)
        command_fail(&error);
    g_free(page);
    if (is_started)
        runner_stop(&run.local);
    file_guard_free(&run.files);
    json_decref(run.options);
    json_decref(run.thresholds);
    return ok ? run.status : EXIT_TROUBLE;
}

const command compare_command = {
    .name = "compare",
    .operands = "IMAGE REFERENCE",
    .summary = "Find what differs between two images, or two directories of them.",
    .details =
        "  imgwarp compare new.png expected.png --max-changed 0 --diff changes.png\n"
        "  imgwarp compare shots/ expected/ --max-changed 0 --pad --report report.html\n"
        "  imgwarp compare shots/ expected/ --accept\n"
        "\n"
        "Prints a line of JSON for each pair. Its \"changed\" counts the pixels that differ\n"
        "visibly, leaving out smoothing. To make a difference fail, give a threshold.\n"
        "For screenshots use --max-changed 0: a changed digit is only about 20 pixels.\n"
        "\n"
        "The exit status is 1 if a threshold is missed or a file is in only one\n"
        "directory. It is 2 if a file cannot be read or the sizes differ.\n",
    .flag_groups = FLAGS_ENGINE | FLAGS_COMPARE,
    .min_operands = 2,
    .max_operands = 2,
    .run = compare,
};
