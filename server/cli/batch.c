#include "server/cli/batch.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "server/base/clock.h"
#include "server/cli/command.h"
#include "server/cli/listing.h"
#include "server/cli/output.h"
#include "server/cli/progress.h"
#include "server/cli/terminal.h"

typedef struct batch {
    const runner *local;
    const char *folder;
    listing inputs;
    pthread_mutex_t lock; /* over the rest */
    unsigned next;
    file_guard files;
    progress bar;
} batch;

/* The input's own spelling, such as JPEG or tiff, stays if the format does. */
static const char *extension_for(const job_result *result, const char *input)
{
    image_format format = FORMAT_RAW;
    for (image_format each = FORMAT_JPEG; each < FORMAT_COUNT; each++)
        if (strcmp(format_describe(each)->media_type, result->content_type) == 0)
            format = each;
    const char *own = path_extension(input);
    return format_named(own) == format ? own : format_describe(format)->extension;
}

static bool store(batch *run, const listed_file *file, const job_result *result, api_error *error)
{
    char *stem = g_build_filename(run->folder, file->stem, NULL);
    char *parent = g_path_get_dirname(stem);
    char *path = g_strconcat(stem, ".", extension_for(result, file->path), NULL);
    bool ok = json_object_get(run->local->spec, "variants")
                  ? output_variants(&run->files, stem, result, file->path, error)
                  : output_make_folder(parent, error) &&
                        output_file(&run->files, path, result, file->path, error);
    g_free(path);
    g_free(parent);
    g_free(stem);
    return ok;
}

static void convert(batch *run, const listed_file *file)
{
    api_error error;
    job_result result = {0};
    bool made = file->fault ? api_fail(&error, 500, "unreadable_file",
                                       "cannot list this directory: %s", g_strerror(file->fault))
                            : runner_run(&result, run->local, (job_request){.kind = JOB_TRANSFORM},
                                         file->path, &error);
    if (!made && runner_signal())
        return;
    pthread_mutex_lock(&run->lock);
    bool written = made && store(run, file, &result, &error);
    if (!written || result.warnings)
        progress_hide(&run->bar);
    if (written)
        runner_warn(result.warnings, file->path);
    else
        command_fail_on(file->path, &error);
    progress_count(&run->bar, written);
    pthread_mutex_unlock(&run->lock);
    free(result.body.data);
}

/* Inputs whose outputs could collide go to one thread, so the same one wins every time. */
static bool take_namesakes(batch *run, unsigned *first, unsigned *end)
{
    const listed_file *files = (const listed_file *)run->inputs.files->data;
    pthread_mutex_lock(&run->lock);
    *first = *end = run->next;
    while (*end < run->inputs.files->len && strcmp(files[*end].folded, files[*first].folded) == 0)
        ++*end;
    run->next = *end;
    pthread_mutex_unlock(&run->lock);
    return *end > *first;
}

static void work(void *opaque)
{
    batch *run = opaque;
    for (unsigned index, end; take_namesakes(run, &index, &end);)
        for (; index < end && !runner_signal(); index++)
            convert(run, &g_array_index(run->inputs.files, listed_file, index));
}

static int summarize(const batch *run)
{
    const progress *bar = &run->bar;
    GString *text = g_string_new(runner_signal() ? "stopped: " : NULL);
    g_string_append_printf(text, "%u of %u converted in %.1f s", bar->written, bar->total,
                           clock_now() - bar->started);
    if (bar->failed)
        g_string_append_printf(text, "; %u failed", bar->failed);
    if (run->inputs.skipped)
        g_string_append_printf(text, "; %u skipped (not images)", run->inputs.skipped);
    terminal_say("%s", text->str);
    g_string_free(text, TRUE);
    return bar->written == bar->total ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int convert_all(batch *run)
{
    const GArray *inputs = run->inputs.files;
    for (unsigned i = 0; i < inputs->len; i++)
        file_guard_add_input(&run->files, g_array_index(inputs, listed_file, i).path);
    runner_catch_signals();
    run->bar = progress_start(inputs->len);
    pool_share(run->local->helpers, work, run, run->local->settings->workers);
    progress_hide(&run->bar);
    return summarize(run);
}

static format_set readable_formats(const runner *local)
{
    if (json_object_get(json_object_get(local->spec, "input"), "raw"))
        return FORMAT_BIT(FORMAT_RAW) | FORMAT_BIT(FORMAT_UNKNOWN);
    return local->settings->allowed_formats |
           ~(FORMAT_BIT(FORMAT_UNKNOWN) | FORMAT_BIT(FORMAT_RAW) | FORMATS_OPT_IN);
}

int batch_run(const runner *local, char *const *inputs, unsigned count, const char *folder)
{
    batch run = {local, folder, listing_make(inputs, count, readable_formats(local), folder),
                 PTHREAD_MUTEX_INITIALIZER, .files = file_guard_start(local->settings)};
    api_error error;
    bool ready = run.inputs.files->len
                     ? output_make_folder(folder, &error)
                     : api_fail(&error, 400, "no_image", "there are no images in %s", inputs[0]);
    int status = ready ? convert_all(&run) : command_fail(&error);
    file_guard_free(&run.files);
    listing_free(&run.inputs);
    /* A shell stops its own loop only if the signal is what ended its child. */
    if (runner_signal())
        raise(runner_signal());
    return status;
}
