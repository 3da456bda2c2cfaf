#include "server/cli/runner.h"

#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/spec/spec.h"
#include "server/base/clock.h"
#include "server/base/files.h"
#include "server/cli/command.h"
#include "server/cli/spec_argument.h"
#include "server/cli/terminal.h"
#include "server/engine/sandbox.h"
#include "server/process/allocator.h"

/* The time that a job gets to stop, after --timeout, before the engine is replaced. */
#define STUCK_SECONDS 2
#define PAUSED_SECONDS 1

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

static bool may_draw_text(const runner *local)
{
    char *spec = local->spec ? spec_canonical(local->spec) : NULL;
    bool may =
        local->settings->allowed_formats & (FORMAT_BIT(FORMAT_SVG) | FORMAT_BIT(FORMAT_PDF)) ||
        (local->spec && (!spec || strstr(spec, "\"text\"")));
    free(spec);
    return may;
}

static bool start_engine(runner *local, api_error *error)
{
    dispatcher *dispatch = &local->dispatch;
    /* A closed standard stream must go on failing, and not become the engine's memory or socket. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            (void)!open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    json_object_seed(0);
    allocator_prepare_command();
    signal(SIGCHLD, SIG_DFL); /* if it came ignored, the engine would leave no status */
    dispatch->setup.for_command = true;
    dispatch->setup.without_fonts = !may_draw_text(local);
    dispatch->engine = supervisor_create(&dispatch->setup, NULL, error);
    if (!dispatch->engine)
        return false;
    unsigned protections = supervisor_hello(dispatch->engine)->protections;
    if (!(protections & SANDBOX_SECCOMP))
        terminal_say("warning: seccomp is not available, so a hostile image could use the network");
    if (!(protections & SANDBOX_LANDLOCK)) {
        terminal_say(
            "warning: Landlock is not available, so a hostile image could read your files");
        prctl(PR_SET_DUMPABLE, 0); /* or it could read our environment in /proc too */
    }
    return true;
}

bool runner_start(runner *local, const config *settings, const char *spec, image_format implied,
                  api_error *error)
{
    *local = (runner){.settings = settings,
                      .dispatch = {.memory = budget_create(settings->memory_limit),
                                   .setup = supervisor_setup(settings),
                                   .timeout = settings->timeout > 0 ? settings->timeout : INFINITY,
                                   .stuck_after = STUCK_SECONDS},
                      .parts = g_array_new(FALSE, FALSE, sizeof(api_part))};
    local->spec = spec ? spec_argument_read(settings, spec, implied, error) : NULL;
    bool ok = (!spec || local->spec) && start_engine(local, error);
    for (unsigned i = 0; ok && i < settings->parts->len; i++)
        ok = add_assigned_part(local, settings->parts->pdata[i], error);
    return ok;
}

void runner_stop(runner *local)
{
    if (local->dispatch.engine)
        supervisor_stop(local->dispatch.engine);
    supervisor_free(local->dispatch.engine);
    budget_free(local->dispatch.memory);
    json_decref(local->spec);
    while (local->parts->len)
        runner_remove_last_part(local);
    g_array_unref(local->parts);
}

typedef struct job_timer {
    _Atomic double deadline;
    double last_look;
} job_timer;

/* It is asked many times a second, so a long gap was a Ctrl-Z, and does not count. */
static bool is_cancelled(void *opaque)
{
    job_timer *timer = opaque;
    double now = clock_now();
    if (now - timer->last_look > PAUSED_SECONDS)
        timer->deadline = timer->deadline + (now - timer->last_look);
    timer->last_look = now;
    return caught_signal || now > timer->deadline;
}

/* Each file has a quarantine of its own, so none needs a hash to tell it from the others. */
static bool run_in_engine(job_result *result, dispatcher dispatch, const job_inputs *inputs,
                          api_error *error)
{
    job_timer timer = {INFINITY, clock_now()};
    warp_exec exec = {.cancelled = is_cancelled, .opaque = &timer};
    job_reply reply;
    dispatch.strikes = quarantine_create();
    dispatch_job(&reply, &dispatch,
                 &(dispatch_request){inputs, .exec = &exec, .deadline = &timer.deadline});
    quarantine_free(dispatch.strikes);
    *result = reply.result;
    if (reply.ok)
        return true;
    *error = reply.error;
    char *only_for_servers = strstr(error->detail, ", and is refused for ");
    if (only_for_servers)
        *only_for_servers = '\0';
    if (error->status >= 500 && timer.last_look > timer.deadline)
        api_fail(error, 504, "timeout", "it took more than %g s (--timeout)", dispatch.timeout);
    return false;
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
    job_inputs *inputs = job_inputs_create(request.kind, local->dispatch.memory);
    inputs->spec = json_incref(local->spec);
    inputs->options = json_incref((json_t *)request.options);
    inputs->include = g_strdup(request.include);
    inputs->zip = request.zip;
    inputs->image.part = (api_part){"image", file.data, file.size};
    for (unsigned i = 0; i < local->parts->len; i++) {
        hashed_part other = {.part = g_array_index(local->parts, api_part, i)};
        g_array_append_val(inputs->parts, other);
    }
    bool ok = run_in_engine(result, local->dispatch, inputs, error);
    job_inputs_free(inputs);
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
