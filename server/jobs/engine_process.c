#include "server/jobs/engine_process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/base/clock.h"
#include "server/engine/channel.h"
#include "server/engine/engine_main.h"

#define START_SECONDS 60

/* The engine gets only these variables, since any other could hold a secret. */
static const char *const inherited_variables[] = {
    "HOME",        "LANG",          "LANGUAGE",         "LC_*",
    "XDG_*_HOME",  "XDG_DATA_DIRS", "FONTCONFIG_*",     "LIBHEIF_PLUGIN_PATH",
    "MALLOC_CONF", "LD_PRELOAD",    "LD_LIBRARY_PATH",  "*SAN_OPTIONS",
    "VIPSHOME",    "VIPS_NOVECTOR", "IMGWARP_CASCADES",
};

static char **engine_environment(void)
{
    /* Above this size libvips would decode to a temporary file, which the engine cannot write. */
    char **chosen = g_environ_setenv(NULL, "VIPS_DISC_THRESHOLD", "1000g", TRUE);
    char **names = g_listenv();
    for (char **name = names; *name; name++)
        for (size_t i = 0; i < G_N_ELEMENTS(inherited_variables); i++)
            if (g_pattern_match_simple(inherited_variables[i], *name))
                chosen = g_environ_setenv(chosen, *name, g_getenv(*name), TRUE);
    g_strfreev(names);
    return chosen;
}

/* The link leads to this very program, even after an upgrade has replaced its file. */
static const char *own_program(void)
{
    static const char link[] = "/proc/self/exe";
    // NOLINTNEXTLINE(performance-no-int-to-ptr): getauxval gives addresses as numbers
    return access(link, X_OK) == 0 ? link : (const char *)getauxval(AT_EXECFN);
}

/* A new program rather than a fork, so that none of the front's memory comes along. */
static bool spawn(pid_t *pid, int control_fd, int output_fd)
{
    char *arguments[] = {"imgwarp", ENGINE_ARGUMENT, NULL}, **environment = engine_environment();
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, control_fd, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output_fd, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output_fd, STDERR_FILENO);
    int failure = posix_spawn(pid, own_program(), &actions, NULL, arguments, environment);
    posix_spawn_file_actions_destroy(&actions);
    g_strfreev(environment);
    errno = failure;
    return !failure;
}

/* Linking the program anew takes longer than a thumbnail. A command's front holds no secret but its
 * environment, so a fork that erases that will do. */
static bool fork_engine(pid_t *pid, int control_fd, int output_fd, shared_memory *shared)
{
    if ((*pid = fork()))
        return *pid > 0;
    char **kept = engine_environment();
    for (char **variable = environ; variable && *variable; variable++)
        if (!g_strv_contains((const char *const *)kept, *variable))
            explicit_bzero(*variable, strlen(*variable));
    environ = kept;
    dup2(control_fd, STDIN_FILENO);
    dup2(output_fd, STDOUT_FILENO);
    dup2(output_fd, STDERR_FILENO);
    _exit(engine_serve(shared));
}

static bool open_sockets(int ends[2])
{
    return socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0;
}

static bool launch(engine_process *child, shared_memory *inherited)
{
    int control[2] = {-1, -1}, output[2] = {-1, -1};
    bool ok = open_sockets(control) && pipe2(output, O_CLOEXEC) == 0 &&
              fcntl(output[0], F_SETFL, O_NONBLOCK) == 0 &&
              (inherited ? fork_engine(&child->pid, control[1], output[1], inherited)
                         : spawn(&child->pid, control[1], output[1]));
    int cause = errno;
    child->control_fd = control[0];
    child->output_fd = output[0];
    close(control[1]);
    close(output[1]);
    errno = cause;
    return ok;
}

static bool send_setup(engine_process *child, const engine_setup *setup, int memory_fd)
{
    bool ok = descriptor_send(child->control_fd, memory_fd, setup, sizeof *setup);
    for (int ends[2]; ok && child->channel_count < channels_of(setup);) {
        if (!open_sockets(ends))
            return false;
        child->channel_fds[child->channel_count++] = ends[0];
        ok = descriptor_send(child->control_fd, ends[1], "", 1);
        close(ends[1]);
    }
    return ok;
}

static bool await_hello(engine_process *child)
{
    double deadline = clock_now() + START_SECONDS;
    while (engine_process_watch(child, 1000) && clock_now() < deadline)
        continue;
    return recv(child->control_fd, &child->hello, sizeof child->hello, MSG_DONTWAIT) ==
           sizeof child->hello;
}

bool engine_process_start(engine_process *child, const engine_setup *setup, int memory_fd,
                          shared_memory *inherited, logger *log, api_error *error)
{
    *child = (engine_process){.log = log};
    if (!launch(child, inherited)) {
        api_fail(error, 500, "no_resources", "cannot start the engine: %s", g_strerror(errno));
    } else if (send_setup(child, setup, memory_fd) && await_hello(child)) {
        return true;
    } else {
        api_fail(error, 500, "no_resources", "%s",
                 errno == EMFILE ? "too few files may be open (ulimit -n) for that many --workers"
                                 : "the engine ended or hung before it was ready");
        engine_process_reap(child);
    }
    engine_process_close(child);
    return false;
}

static void log_output_line(engine_process *child)
{
    if (child->line_length)
        logger_say(child->log, "warning", "engine: %.*s", (int)child->line_length, child->line);
    child->line_length = 0;
}

/* What the engine prints reaches the log only as text inside a line, so it cannot forge one.
 * Returns what `read` did. */
static ssize_t log_output(engine_process *child)
{
    char text[4096];
    ssize_t size = read(child->output_fd, text, sizeof text);
    for (ssize_t i = 0; i < size; i++) {
        if (text[i] != '\n')
            child->line[child->line_length++] = text[i];
        if (text[i] == '\n' || child->line_length == sizeof child->line)
            log_output_line(child);
    }
    return size;
}

bool engine_process_watch(engine_process *child, int milliseconds)
{
    struct pollfd watched[] = {{.fd = child->output_fd, .events = POLLIN},
                               {.fd = child->control_fd, .events = POLLIN}};
    poll(watched, G_N_ELEMENTS(watched), milliseconds);
    return !(watched[0].revents && log_output(child) == 0) && !watched[1].revents;
}

static bool is_hung_up(int fd)
{
    struct pollfd end = {.fd = fd};
    return poll(&end, 1, 0) > 0 && end.revents & POLLHUP;
}

bool engine_process_has_hung_up(const engine_process *child)
{
    /* A dying process's descriptors close one after another. */
    bool found = is_hung_up(child->control_fd) || is_hung_up(child->output_fd);
    for (int i = 0; !found && i < child->channel_count; i++)
        found = is_hung_up(child->channel_fds[i]);
    return found;
}

int engine_process_reap(engine_process *child)
{
    int status = 0;
    kill(child->pid, SIGKILL);
    while (waitpid(child->pid, &status, 0) < 0 && errno == EINTR)
        continue;
    while (log_output(child) > 0)
        continue;
    log_output_line(child);
    return status;
}

void engine_process_close(engine_process *child)
{
    while (child->channel_count)
        close(child->channel_fds[--child->channel_count]);
    close(child->control_fd);
    close(child->output_fd);
}
