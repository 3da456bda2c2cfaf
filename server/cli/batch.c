#include "server/cli/batch.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "api/args/arg.h"
#include "server/base/clock.h"
#include "server/cli/command.h"
#include "server/cli/journal.h"
#include "server/cli/manifest.h"
#include "server/cli/output.h"
#include "server/cli/progress.h"
#include "server/cli/result_files.h"
#include "server/cli/terminal.h"
#include "server/work/pool.h"

typedef struct batch {
    const runner *local;
    const cli_options *flags;
    const char *folder, *template;
    listing inputs;
    journal book;         /* with --update */
    unsigned own_outputs; /* files that an earlier run wrote among the inputs */
    json_t **outputs;     /* for each input: a list that describes its files, or NULL */
    pthread_mutex_t lock; /* over the rest */
    unsigned next;
    unsigned unchanged, kept; /* inputs for which nothing was written */
    file_guard files;
    GHashTable *placed; /* from an output's hash and path to its output_outcome */
    progress bar;
} batch;

/* Equal files under one name, such as variants that would have been enlarged, are written once. */
static char *placed_key(const json_t *output)
{
    return g_strconcat(arg_text(output, "sha256"), arg_text(output, "path"), NULL);
}

static bool is_placed(output_outcome *outcome, const batch *run, const json_t *output)
{
    char *key = placed_key(output);
    *outcome = GPOINTER_TO_INT(g_hash_table_lookup(run->placed, key));
    g_free(key);
    return *outcome != OUTPUT_FAILED;
}

/* Names the files, and checks them all before any is written. NULL on failure. */
static json_t *name_files(const batch *run, GArray *files, const listed_file *input,
                          api_error *error)
{
    json_t *outputs = json_array();
    bool ok = true;
    for (unsigned i = 0; ok && i < files->len; i++) {
        result_file *file = &g_array_index(files, result_file, i);
        file->path = name_template_fill(run->template, file, input);
        for (const result_file *other = file - i; ok && other < file; other++)
            if (strcmp(other->path, file->path) == 0 && strcmp(other->sha256, file->sha256) != 0)
                ok = api_fail(
                    error, 400, "output_taken",
                    "the variants %s and %s differ, but would both be %s; put {variant} in --name",
                    other->variant, file->variant, file->path);
        json_t *output = manifest_describe(file);
        ok = (json_array_append_new(outputs, output) == 0 || api_fail_memory(error)) && ok;
        char *path = ok ? manifest_path(output, run->folder) : NULL;
        output_outcome earlier;
        ok = ok && (is_placed(&earlier, run, output) || output_check(&run->files, path, error));
        g_free(path);
    }
    if (ok)
        return outputs;
    json_decref(outputs);
    return NULL;
}

/* Writes the file unless it is NULL, in which case it is known to be there already. */
static output_outcome place(batch *run, json_t *output, const result_file *file,
                            const listed_file *input, api_error *error)
{
    output_outcome outcome;
    if (is_placed(&outcome, run, output))
        return outcome;
    char *path = manifest_path(output, run->folder);
    run->files.keeps_originals = !run->flags->output || listed_file_is_in(input, run->folder);
    if (run->files.lists || run->files.keeps_originals) /* either may print a line */
        progress_hide(&run->bar);
    if (file && (run->flags->dry_run || output_make_parent(path, error))) {
        outcome = output_write(&run->files, path, file->data, file->size, input->path, error);
    } else if (!file && output_check(&run->files, path, error)) {
        file_guard_add_output(&run->files, path, input->path);
        outcome = OUTPUT_UNCHANGED;
    }
    if (outcome == OUTPUT_WRITTEN && format_named(path_extension(path)) != file->format) {
        progress_hide(&run->bar);
        output_warn_of_extension(path, format_describe(file->format)->media_type);
    }
    g_hash_table_insert(run->placed, placed_key(output), GINT_TO_POINTER(outcome));
    g_free(path);
    return outcome;
}

static bool place_all(batch *run, json_t *outputs, GArray *files, const listed_file *input,
                      api_error *error)
{
    bool any_written = false, any_kept = false;
    for (size_t i = 0; i < json_array_size(outputs); i++) {
        const result_file *file = files ? &g_array_index(files, result_file, i) : NULL;
        output_outcome outcome = place(run, json_array_get(outputs, i), file, input, error);
        manifest_set_outcome(json_array_get(outputs, i), outcome);
        if (outcome == OUTPUT_FAILED)
            return false;
        any_written |= outcome == OUTPUT_WRITTEN;
        any_kept |= outcome == OUTPUT_KEPT;
    }
    run->kept += !any_written && any_kept;
    run->unchanged += !any_written && !any_kept;
    return true;
}

static GArray *make_files(job_result *result, const batch *run, const listed_file *input,
                          api_error *error)
{
    if (input->fault) {
        api_fail(error, 500, "unreadable_file", "cannot list this directory: %s",
                 g_strerror(input->fault));
        return NULL;
    }
    job_request request = {.kind = JOB_TRANSFORM, .include = run->flags->include};
    return runner_run(result, run->local, request, input->path, error)
               ? result_files(result, request.include != NULL, error)
               : NULL;
}

static void convert(batch *run, unsigned index)
{
    const listed_file *input = &g_array_index(run->inputs.files, listed_file, index);
    char key[DIGEST_HEX_SIZE];
    bool has_key = run->flags->update && journal_key(key, &run->book, input);
    json_t *outputs = has_key ? journal_find(&run->book, key) : NULL;
    api_error error;
    job_result result = {0};
    GArray *files = outputs ? NULL : make_files(&result, run, input, &error);
    if (!outputs && !files && runner_signal())
        return;

    pthread_mutex_lock(&run->lock);
    if (files)
        outputs = name_files(run, files, input, &error);
    bool done = outputs && place_all(run, outputs, files, input, &error);
    if (!done || result.warnings)
        progress_hide(&run->bar);
    if (done)
        runner_warn(result.warnings, input->path);
    else
        command_fail_on(input->path, &error);
    progress_count(&run->bar, done);
    pthread_mutex_unlock(&run->lock);

    if (done && has_key)
        journal_put(&run->book, key, input, outputs);
    run->outputs[index] = outputs;
    if (files)
        g_array_unref(files);
    free(result.body.data);
}

/* Inputs whose outputs could collide go to one thread, so the same one wins every time. */
static bool take_same_stem(batch *run, unsigned *first, unsigned *end)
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
    for (unsigned index, end; take_same_stem(run, &index, &end);)
        for (; index < end && !runner_signal(); index++)
            convert(run, index);
}

static int summarize(const batch *run)
{
    const progress *bar = &run->bar;
    GString *text = g_string_new(runner_signal() ? "stopped: " : NULL);
    g_string_append_printf(text, "%u of %u converted in %.1f s",
                           bar->written - run->unchanged - run->kept, bar->total,
                           clock_now() - bar->started);
    if (run->unchanged)
        g_string_append_printf(text, "; %u up to date", run->unchanged);
    if (run->kept)
        g_string_append_printf(text, "; %u kept (already there)", run->kept);
    if (bar->failed)
        g_string_append_printf(text, "; %u failed", bar->failed);
    if (run->inputs.skipped)
        g_string_append_printf(text, "; %u skipped (not images)", run->inputs.skipped);
    if (run->own_outputs)
        g_string_append_printf(text, "; %u skipped (earlier outputs)", run->own_outputs);
    terminal_say("%s%s", text->str, run->flags->dry_run ? "; nothing written (--dry-run)" : "");
    g_string_free(text, TRUE);
    return bar->written == bar->total ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool write_manifest(batch *run, api_error *error)
{
    char *text = manifest_print(run->outputs, &run->inputs, run->folder);
    run->files.no_clobber = run->files.keeps_originals = false;
    run->files.dry_run = run->files.lists; /* a dry run does print its manifest */
    bool ok = text ? output_write(&run->files, run->flags->manifest, text, strlen(text), "this run",
                                  error) != OUTPUT_FAILED
                   : api_fail_memory(error);
    free(text);
    return ok;
}

static int convert_all(batch *run)
{
    api_error error;
    const char *manifest = run->flags->manifest;
    for (unsigned i = 0; i < run->inputs.files->len; i++)
        file_guard_add_input(&run->files, g_array_index(run->inputs.files, listed_file, i).path);
    if (manifest && !(output_check(&run->files, manifest, &error) &&
                      (run->flags->dry_run || output_make_parent(manifest, &error))))
        return command_fail(&error);
    int workers = MIN(run->local->settings->workers, (int)run->inputs.files->len);
    pool *helpers = pool_create(MAX(workers - 1, 0), 0);
    if (!helpers) {
        terminal_say("cannot start threads");
        return EXIT_FAILURE;
    }
    run->files.remedy = "use another directory or --name, such as '{name}.{input_ext}.{ext}'";
    runner_catch_signals();
    run->bar = progress_start(run->inputs.files->len);
    pool_share(helpers, work, run, workers);
    pool_free(helpers);
    progress_hide(&run->bar);
    int status = summarize(run);
    if (run->flags->update && !run->flags->dry_run && !journal_save(&run->book, &error))
        status = command_fail(&error);
    return !manifest || write_manifest(run, &error) ? status : command_fail(&error);
}

int batch_run(const runner *local, char *const *inputs, unsigned count, const char *folder)
{
    const cli_options *flags = &local->settings->cli;
    const char *usual =
        arg_has(local->spec, "variants") ? "{name}/{variant}.{ext}" : "{name}.{ext}";
    batch run = {.local = local,
                 .flags = flags,
                 .folder = folder,
                 .template = flags->name ? flags->name : usual,
                 .inputs = listing_make(inputs, count, runner_formats(local), folder),
                 .lock = PTHREAD_MUTEX_INITIALIZER,
                 .files = file_guard_start(local->settings),
                 .placed = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    run.outputs = g_new0(json_t *, run.inputs.files->len);
    api_error error;
    bool ready = run.inputs.files->len
                     ? flags->dry_run || output_make_folder(folder, &error)
                     : api_fail(&error, 400, "no_image", "there are no images in %s", inputs[0]);
    if (ready && flags->update) {
        journal_open(&run.book, local, folder, run.template);
        run.own_outputs = journal_drop_outputs(&run.book, &run.inputs);
        run.files.recorded = journal_hashes(&run.book);
    }
    int status = ready ? convert_all(&run) : command_fail(&error);
    journal_free(&run.book);
    for (unsigned i = 0; i < run.inputs.files->len; i++)
        json_decref(run.outputs[i]);
    g_free((void *)run.outputs);
    g_hash_table_unref(run.placed);
    file_guard_free(&run.files);
    listing_free(&run.inputs);
    /* A shell stops its own loop only if the signal is what ended its child. */
    if (runner_signal())
        raise(runner_signal());
    return status;
}
