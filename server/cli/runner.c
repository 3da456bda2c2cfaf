#include "server/cli/runner.h"

#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "server/base/files.h"
#include "server/cli/command.h"
#include "server/cli/spec_argument.h"
#include "server/cli/terminal.h"

static atomic_int caught_signal;

static void note_signal(int number)
{
    caught_signal = number;
}

void runner_catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction once = {.sa_handler = note_signal, .sa_flags = SA_RESETHAND | SA_RESTART}, old;
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++)
        if (sigaction(numbers[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN) /* as by nohup */
            sigaction(numbers[i], &once, NULL);
}

int runner_signal(void)
{
    return caught_signal;
}

bool runner_add_part(runner *local, const char *name, const char *path, api_error *error)
{
    api_bytes file;
    if (!file_read(&file, path, error))
        return false;
    api_part part = {g_strdup(name), file.data, file.size};
    g_array_append_val(local->parts, part);
    return true;
}

void runner_remove_last_part(runner *local)
{
    const api_part *part = &g_array_index(local->parts, api_part, local->parts->len - 1);
    g_free((char *)part->name);
    free((void *)part->data);
    g_array_set_size(local->parts, local->parts->len - 1);
}

static bool add_assigned_part(runner *local, const char *assignment, api_error *error)
{
    char **sides = g_strsplit(assignment + (*assignment == '@'), "=", 2);
    bool ok = runner_add_part(local, sides[0], sides[1], error);
    if (ok && !job_uses_part(&(job_request){.spec = local->spec}, sides[0]))
        runner_warn(WARNING_BIT(WARNING_UNUSED_PART), sides[1]);
    g_strfreev(sides);
    return ok;
}

bool runner_start(runner *local, const config *settings, const char *spec, image_format implied,
                  api_error *error)
{
    *local = (runner){.settings = settings,
                      .memory = budget_create(settings->memory_limit),
                      .parts = g_array_new(FALSE, FALSE, sizeof(api_part))};
    local->spec = spec ? spec_argument_read(settings, spec, implied, error) : NULL;
    if (spec && !local->spec)
        return false;
    for (unsigned i = 0; i < settings->parts->len; i++)
        if (!add_assigned_part(local, settings->parts->pdata[i], error))
            return false;
    if (!job_engine_init(PROGRAM_NAME, error))
        return false;
    local->helpers = pool_create(settings->workers - 1, 0);
    return local->helpers || api_fail(error, 500, "no_resources", "cannot start threads");
}

void runner_stop(runner *local)
{
    pool_free(local->helpers);
    budget_free(local->memory);
    json_decref(local->spec);
    while (local->parts->len)
        runner_remove_last_part(local);
    g_array_unref(local->parts);
}

static bool is_cancelled(void *helpers G_GNUC_UNUSED)
{
    return caught_signal;
}

static void share(void *helpers, void (*work)(void *argument), void *argument, int most)
{
    pool_share(helpers, work, argument, most);
}

typedef struct job_memory {
    budget *shared;
    uint64_t held;
    bool is_admitted;
    api_error refusal;
} job_memory;

/* Only the limit itself refuses: a file must not fail because of those converted beside it. */
static bool reserve(void *opaque, size_t more)
{
    job_memory *memory = opaque;
    if (!budget_check_job(memory->shared, memory->held, more, &memory->refusal))
        return false;
    memory->held += more;
    if (memory->is_admitted)
        budget_charge_job(memory->shared, more);
    return true;
}

static bool run_when_it_fits(job_result *result, const runner *local, job_request request,
                             api_error *error)
{
    job_memory memory = {.shared = local->memory};
    request.reserve = reserve;
    request.reserve_opaque = &memory;
    job *work = job_plan(&request, error);
    memory.is_admitted = work && reserve(&memory, job_peak_bytes(work) + request.image.size) &&
                         budget_take_job(memory.shared, memory.held, 0, request.exec, error);
    bool ok = memory.is_admitted && job_run(result, work, error);
    if (memory.is_admitted)
        budget_return_job(memory.shared, memory.held);
    if (!ok && memory.refusal.status)
        *error = memory.refusal;
    job_free(work);
    return ok;
}

/* So that a film among the photos is not read whole only to be refused. */
static bool check_file_size(const char *path, uint64_t limit, api_error *error)
{
    struct stat status;
    return stat(path, &status) != 0 || (uint64_t)status.st_size <= limit ||
           api_fail(error, 413, "job_too_large",
                    "the file has %" PRIu64 " bytes, and the limit is %" PRIu64 " (--memory-limit)",
                    (uint64_t)status.st_size, limit);
}

void runner_warn(warning_set warnings, const char *path)
{
    for (api_warning warning = 0; warning < WARNING_COUNT; warning++)
        if (warnings & WARNING_BIT(warning))
            terminal_say("%s%swarning: %s: %s", path ? path : "", path ? ": " : "",
                         warning_code(warning), warning_text(warning));
}

bool runner_run(job_result *result, const runner *local, job_request request, const char *path,
                api_error *error)
{
    const config *settings = local->settings;
    api_bytes file = {0};
    if (path &&
        (!check_file_size(path, settings->memory_limit, error) || !file_read(&file, path, error)))
        return false;
    warp_exec exec = {settings->simd, is_cancelled, share, local->helpers};
    request.exec = &exec;
    request.spec = local->spec;
    request.image = (api_part){"image", file.data, file.size};
    request.parts = (const api_part *)local->parts->data;
    request.part_count = (int)local->parts->len;
    request.allowed = settings->allowed_formats;
    request.max_pixels = settings->max_pixels;
    request.max_result_pixels = settings->max_result_pixels;
    request.memory_limit = settings->memory_limit;
    bool ok = run_when_it_fits(result, local, request, error);
    free(file.data);
    return ok;
}

json_t *runner_ask(const runner *local, job_request request, const char *path, api_error *error)
{
    job_result result = {0};
    if (!runner_run(&result, local, request, path, error))
        return NULL;
    runner_warn(result.warnings, path);
    json_t *answer = json_loadb((const char *)result.body.data, result.body.size, 0, NULL);
    free(result.body.data);
    if (!answer)
        api_fail_memory(error);
    return answer;
}

bool runner_print_answer(const runner *local, job_request request, const char *path,
                         api_error *error)
{
    json_t *answer = runner_ask(local, request, path, error);
    if (!answer)
        return false;
    char *name = g_utf8_make_valid(path, -1);
    json_t *line = json_pack("{ss}", "file", name);
    bool ok = json_object_update(line, answer) == 0 ? command_print(json_incref(line), error)
                                                    : api_fail_memory(error);
    json_decref(line);
    json_decref(answer);
    g_free(name);
    return ok;
}

format_set runner_formats(const runner *local)
{
    if (json_object_get(json_object_get(local->spec, "input"), "raw"))
        return FORMAT_BIT(FORMAT_RAW) | FORMAT_BIT(FORMAT_UNKNOWN);
    return local->settings->allowed_formats |
           ~(FORMAT_BIT(FORMAT_UNKNOWN) | FORMAT_BIT(FORMAT_RAW) | FORMATS_OPT_IN);
}
