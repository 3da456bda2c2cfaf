#include "server/jobs/supervisor.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "server/base/clock.h"
#include "server/jobs/engine_memory.h"
#include "server/jobs/engine_process.h"
#include "server/process/resident_memory.h"

#define CANCEL_POLL_SECONDS 0.02
#define SHORTEST_RETRY 10000 /* microseconds */
#define LONGEST_RETRY 1000000
#define EXIT_SECONDS 10
/* A job that fits its window is not copied again. The windows come on top of --memory-limit, so
 * together they get a small share of it. */
#define SMALLEST_WINDOW (64 << 10)
#define LARGEST_WINDOW (4 << 20)
#define LIMIT_PER_WINDOW_BYTE 32

/* The sanitizers cannot follow a fork. */
#ifdef IMGWARP_SANITIZED
#define MAY_FORK false
#else
#define MAY_FORK true
#endif

typedef enum engine_state {
    STARTING,
    READY,
    REPLACING, /* from an engine's death until the next is ready */
    STOPPED,
} engine_state;

struct supervisor {
    engine_setup setup;
    logger *log;
    int memory_fd;
    shared_memory *shared;
    bool is_anonymous; /* `shared` is not in the file, so only a fork can reach it */
    engine_memory_limit limit;
    pthread_t thread;
    engine_hello hello;
    api_error start_error;
    _Atomic uint64_t restarts, frame_room;
    atomic_bool stopping;
    bool failed_at_exit;

    pthread_mutex_t lock; /* for the rest */
    pthread_cond_t changed;
    engine_state state;
    engine_process child; /* other threads may use it only while READY */
    engine_death death;
    bool reaped; /* the engine has ended, and `death` says how */
    channel channels[ENGINE_MAX_CHANNELS];
    bool lent[ENGINE_MAX_CHANNELS];
    int lent_count, waiting_alone;
    bool lent_alone;
};

static void set_state(supervisor *engine, engine_state state)
{
    pthread_mutex_lock(&engine->lock);
    engine->state = state;
    pthread_cond_broadcast(&engine->changed);
    pthread_mutex_unlock(&engine->lock);
}

/* With the lock held. Only the first call in an engine's life counts. */
static void condemn(supervisor *engine, engine_fault fault)
{
    if (engine->state != READY)
        return;
    engine->state = REPLACING;
    /* An engine that is dead already was not killed by us. end_engine checks the signal. */
    engine->death = (engine_death){
        fault, 0, fault == ENGINE_CRASHED && engine_process_has_hung_up(&engine->child)};
    for (int i = 0; i < engine->child.channel_count; i++)
        engine->death.jobs_running += engine->lent[i] && engine->shared->jobs[i].started;
    kill(engine->child.pid, SIGKILL);
}

static bool start_engine(supervisor *engine, api_error *error)
{
    engine->shared->frame_bytes = 0;
    engine->shared->frame_room = engine->frame_room;
    /* Later, a fork would inherit the inputs, and perhaps a lock that another thread holds. */
    bool is_first = !engine->restarts;
    bool forks = engine->is_anonymous || (MAY_FORK && engine->setup.for_command && is_first);
    if (!engine_process_start(&engine->child, &engine->setup, engine->memory_fd,
                              forks ? engine->shared : NULL, engine->log, error))
        return false;
    engine_memory_enforce(&engine->limit, engine->child.pid);
    for (int i = 0; i < engine->child.channel_count; i++)
        engine->channels[i] =
            channel_at(i, engine->child.channel_fds[i], engine->shared, &engine->setup);
    return true;
}

/* Returns when the engine has ended, or must. */
static engine_fault watch_engine(supervisor *engine)
{
    double exit_by = 0;
    for (int pause_ms; engine_memory_check(&pause_ms, &engine->limit, engine->child.pid);) {
        if (!engine_process_watch(&engine->child, pause_ms))
            return ENGINE_CRASHED;
        if (engine->stopping && exit_by == 0)
            exit_by = clock_now() + EXIT_SECONDS;
        if (exit_by > 0 && clock_now() > exit_by)
            return ENGINE_STUCK;
    }
    return ENGINE_TOO_LARGE;
}

/* Gives its status, as waitpid does. */
static int end_engine(supervisor *engine, engine_fault fault)
{
    pthread_mutex_lock(&engine->lock);
    condemn(engine, fault);
    pthread_mutex_unlock(&engine->lock);
    int status = engine_process_reap(&engine->child);
    pthread_mutex_lock(&engine->lock);
    engine->death.killed_from_outside &= WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL;
    /* Counted before the interrupted jobs can be answered, so that their clients see it. */
    engine->restarts += !engine->stopping;
    engine->reaped = true;
    pthread_cond_broadcast(&engine->changed);
    while (engine->lent_count)
        pthread_cond_wait(&engine->changed, &engine->lock);
    engine->reaped = false;
    pthread_mutex_unlock(&engine->lock);
    engine_process_close(&engine->child);
    return status;
}

static void log_death(const supervisor *engine, int status)
{
    char cause[64];
    if (engine->death.fault == ENGINE_STUCK)
        g_strlcpy(cause, "was stuck", sizeof cause);
    else if (engine->death.fault == ENGINE_TOO_LARGE)
        g_strlcpy(cause, "passed its memory limit", sizeof cause);
    else if (WIFSIGNALED(status))
        g_snprintf(cause, sizeof cause, "died of signal %d", WTERMSIG(status));
    else
        g_snprintf(cause, sizeof cause, "exited with status %d", WEXITSTATUS(status));
    logger_say(engine->log, "error", "restarted: the engine %s", cause);
}

/* An engine can die while it starts, too. Jobs wait meanwhile, each up to its deadline. False if
 * the server stops first. A command soon gives up, since its jobs would wait for ever. */
static bool restart_engine(supervisor *engine)
{
    api_error error;
    for (gulong pause = 0;
         !engine->stopping && !(engine->setup.for_command && pause == LONGEST_RETRY);
         pause = CLAMP(2 * pause, SHORTEST_RETRY, LONGEST_RETRY)) {
        g_usleep(pause);
        if (start_engine(engine, &error))
            return true;
        engine->restarts++;
        logger_say(engine->log, "error", "%s; trying again", error.detail);
    }
    return false;
}

/* With the lock held. The end of the control socket tells the engine to exit. */
static void pass_on_stop(supervisor *engine)
{
    if (engine->stopping && engine->state == READY)
        shutdown(engine->child.control_fd, SHUT_WR);
}

static void *supervise(void *opaque)
{
    supervisor *engine = opaque;
    bool running = start_engine(engine, &engine->start_error);
    engine->hello = engine->child.hello;
    while (running) {
        pthread_mutex_lock(&engine->lock);
        engine->state = READY;
        pass_on_stop(engine);
        pthread_cond_broadcast(&engine->changed);
        pthread_mutex_unlock(&engine->lock);
        int status = end_engine(engine, watch_engine(engine));
        if (engine->stopping) {
            engine->failed_at_exit = WIFEXITED(status) && WEXITSTATUS(status) != 0;
            break;
        }
        log_death(engine, status);
        running = restart_engine(engine);
    }
    set_state(engine, STOPPED);
    return NULL;
}

/* Sealed, since touching a file that the engine had cut short would kill the front. */
static bool map_shared_memory(supervisor *engine)
{
    size_t size = shared_memory_size(&engine->setup);
    int fd = engine->memory_fd = memfd_create("imgwarp-jobs", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    /* `ulimit -f` is meant for a command's outputs, but binds this file too. */
    struct rlimit files;
    engine->is_anonymous =
        engine->setup.for_command && getrlimit(RLIMIT_FSIZE, &files) == 0 && files.rlim_cur < size;
    if (fd < 0 || (!engine->is_anonymous && ftruncate(fd, (off_t)size) != 0) ||
        fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0)
        return false;
    void *mapped = mmap(NULL, size, PROT_READ | PROT_WRITE,
                        MAP_SHARED | (engine->is_anonymous ? MAP_ANONYMOUS : 0), fd, 0);
    engine->shared = mapped == MAP_FAILED ? NULL : mapped;
    return engine->shared != NULL;
}

engine_setup supervisor_setup(const config *settings)
{
    uint64_t window =
        settings->memory_limit / LIMIT_PER_WINDOW_BYTE / engine_channels(settings->workers);
    return (engine_setup){
        .workers = settings->workers,
        .simd = settings->simd,
        .allowed_formats = settings->allowed_formats,
        .max_pixels = settings->max_pixels,
        .max_result_pixels = settings->max_result_pixels,
        .memory_limit = settings->memory_limit,
        .window_size =
            CLAMP(window / SMALLEST_WINDOW * SMALLEST_WINDOW, SMALLEST_WINDOW, LARGEST_WINDOW),
    };
}

supervisor *supervisor_create(const engine_setup *setup, logger *log, api_error *error)
{
    supervisor *engine = g_new0(supervisor, 1);
    engine->setup = *setup;
    engine->log = log;
    engine->limit = engine_memory_limit_for(setup);
    pthread_mutex_init(&engine->lock, NULL);
    pthread_cond_init(&engine->changed, NULL);
    if (!map_shared_memory(engine) || pthread_create(&engine->thread, NULL, supervise, engine)) {
        api_fail(error, 500, "no_resources", "the system allows no shared memory or no thread");
        supervisor_free(engine);
        return NULL;
    }
    pthread_mutex_lock(&engine->lock);
    while (engine->state == STARTING)
        pthread_cond_wait(&engine->changed, &engine->lock);
    pthread_mutex_unlock(&engine->lock);
    if (!engine->start_error.status)
        return engine;
    *error = engine->start_error;
    supervisor_stop(engine);
    supervisor_free(engine);
    return NULL;
}

bool supervisor_stop(supervisor *engine)
{
    pthread_mutex_lock(&engine->lock);
    engine->stopping = true;
    pass_on_stop(engine);
    pthread_mutex_unlock(&engine->lock);
    pthread_join(engine->thread, NULL);
    return !engine->failed_at_exit;
}

void supervisor_free(supervisor *engine)
{
    if (!engine)
        return;
    if (engine->shared)
        munmap(engine->shared, shared_memory_size(&engine->setup));
    if (engine->memory_fd >= 0)
        close(engine->memory_fd);
    pthread_cond_destroy(&engine->changed);
    pthread_mutex_destroy(&engine->lock);
    g_free(engine);
}

/* With the lock held. A job that must run alone goes first, or it might never get to. */
static channel *try_to_lend(supervisor *engine, bool alone)
{
    if (engine->state != READY || engine->lent_alone ||
        (alone ? engine->lent_count : engine->waiting_alone))
        return NULL;
    int index = 0;
    while (engine->lent[index])
        index++;
    engine->lent[index] = true;
    engine->lent_count++;
    engine->lent_alone = alone;
    channel *link = &engine->channels[index];
    link->flags->started = false;
    link->flags->cancelled = false;
    return link;
}

channel *supervisor_acquire(supervisor *engine, bool alone, const warp_exec *exec)
{
    channel *link = NULL;
    pthread_mutex_lock(&engine->lock);
    engine->waiting_alone += alone;
    while (engine->state != STOPPED && !warp_exec_cancelled(exec) &&
           !(link = try_to_lend(engine, alone))) {
        struct timespec until = clock_after(CANCEL_POLL_SECONDS);
        pthread_cond_timedwait(&engine->changed, &engine->lock, &until);
    }
    engine->waiting_alone -= alone;
    pthread_mutex_unlock(&engine->lock);
    return link;
}

bool supervisor_is_awaited(supervisor *engine)
{
    pthread_mutex_lock(&engine->lock);
    bool awaited = engine->waiting_alone;
    pthread_mutex_unlock(&engine->lock);
    return awaited;
}

void supervisor_release(supervisor *engine, channel *link)
{
    pthread_mutex_lock(&engine->lock);
    engine->lent[link - engine->channels] = false;
    engine->lent_count--;
    engine->lent_alone = false;
    pthread_cond_broadcast(&engine->changed);
    pthread_mutex_unlock(&engine->lock);
}

engine_death supervisor_report(supervisor *engine, channel *link, engine_fault fault)
{
    pthread_mutex_lock(&engine->lock);
    condemn(engine, fault);
    while (!engine->reaped)
        pthread_cond_wait(&engine->changed, &engine->lock);
    engine_death death = engine->death;
    pthread_mutex_unlock(&engine->lock);
    supervisor_release(engine, link);
    return death;
}

void supervisor_limit_frames(supervisor *engine, uint64_t room)
{
    engine->frame_room = room;
    engine->shared->frame_room = room;
    if (engine->shared->frame_bytes <= room)
        return;
    pthread_mutex_lock(&engine->lock);
    if (engine->state == READY)
        send(engine->child.control_fd, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
    pthread_mutex_unlock(&engine->lock);
}

const engine_hello *supervisor_hello(const supervisor *engine)
{
    return &engine->hello;
}

engine_stats supervisor_measure(supervisor *engine)
{
    pthread_mutex_lock(&engine->lock);
    pid_t pid = engine->state == READY ? engine->child.pid : 0;
    pthread_mutex_unlock(&engine->lock);
    uint64_t claimed = engine->shared->frame_bytes, room = engine->frame_room;
    return (engine_stats){engine->restarts, pid ? resident_memory_of(pid).private_bytes : 0,
                          MIN(claimed, room)};
}
