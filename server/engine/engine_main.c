#include "server/engine/engine_main.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "api/codec/codec.h"
#include "api/detect/faces/faces.h"
#include "server/engine/readable_paths.h"
#include "server/engine/sandbox.h"
#include "server/engine/worker.h"
#include "server/process/allocator.h"

#define CONTROL_FD STDIN_FILENO
#define PROCESS_NAME "imgwarp-engine"

typedef struct worker_thread {
    channel link;
    pool_task task;
} worker_thread;

/* Static, since the threads go on until the process has gone. */
static worker_context context;
static worker_thread workers[ENGINE_MAX_CHANNELS];
static pool *worker_threads;

static int fail(const char *reason)
{
    fprintf(stderr, "%s\n", reason);
    return EXIT_FAILURE;
}

/* NULL unless the front has sent the setup and every channel. */
static shared_memory *connect_to_front(engine_setup *setup, shared_memory *shared)
{
    int memory_fd = descriptor_receive(CONTROL_FD, setup, sizeof *setup);
    if (memory_fd < 0)
        return NULL;
    if (!shared)
        shared =
            mmap(NULL, shared_memory_size(setup), PROT_READ | PROT_WRITE, MAP_SHARED, memory_fd, 0);
    close(memory_fd);
    if (shared == MAP_FAILED)
        return NULL;
    for (int i = 0; i < channels_of(setup); i++) {
        char filler;
        int fd = descriptor_receive(CONTROL_FD, &filler, 1);
        if (fd < 0)
            return NULL;
        workers[i].link = channel_at(i, fd, shared, setup);
    }
    return shared;
}

/* The front ends the engine, once it has answered its clients; a Ctrl-C reaches both. */
static void follow_the_front(void)
{
    prctl(PR_SET_NAME, PROCESS_NAME);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    signal(SIGINT, SIG_IGN);
    signal(SIGTERM, SIG_IGN);
}

/* If the machine runs out of memory, the kernel should take the engine and spare the front. */
static void offer_to_oom_killer(void)
{
    static const char score[] = "1000";
    int fd = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
    if (fd < 0)
        return;
    (void)!write(fd, score, strlen(score));
    close(fd);
}

static unsigned enter_sandbox(void)
{
    GPtrArray *readable = readable_paths(!context.setup.without_fonts);
    unsigned protections = sandbox_enter(readable);
    g_ptr_array_unref(readable);
    return protections;
}

static digest fingerprint(const engine_setup *setup)
{
    format_set allowed = setup->allowed_formats;
    bool draws = allowed & (FORMAT_BIT(FORMAT_SVG) | FORMAT_BIT(FORMAT_PDF));
    double drawn = draws ? job_drawing_pixels(setup->max_pixels, setup->memory_limit) : 0;
    char *libraries = codec_versions(allowed);
    char *text = g_strdup_printf("%s %d %x %.0f %s %d", IMGWARP_VERSION, JOB_ENGINE_VERSION,
                                 allowed, drawn, libraries, faces_installed());
    digest hash = digest_of(text, strlen(text));
    g_free(text);
    g_free(libraries);
    return hash;
}

static void serve_channel(void *link)
{
    worker_serve(&context, link);
}

static void do_nothing(void *link G_GNUC_UNUSED)
{
}

static bool start_workers(void)
{
    int count = channels_of(&context.setup);
    context.helpers = pool_create(context.setup.workers - 1, 0);
    worker_threads = pool_create(count, 0);
    for (int i = 0; worker_threads && i < count; i++) {
        workers[i].task =
            (pool_task){.run = serve_channel, .finish = do_nothing, .opaque = &workers[i].link};
        pool_submit(worker_threads, &workers[i].task);
    }
    return context.helpers && worker_threads;
}

static void trim_frames_until_closed(void)
{
    char nudge;
    for (ssize_t size; (size = read(CONTROL_FD, &nudge, 1)) > 0 || (size < 0 && errno == EINTR);)
        frame_cache_trim(context.frames);
}

int engine_serve(shared_memory *inherited)
{
    /* Not every library in the front marks its descriptors as closed on exec. */
    closefrom(STDERR_FILENO + 1);
    follow_the_front();
    engine_setup *setup = &context.setup;
    shared_memory *shared = connect_to_front(setup, inherited);
    if (!shared)
        return fail(ENGINE_ARGUMENT " is for the process that `imgwarp serve` starts");
    offer_to_oom_killer();
    allocator_prepare_sandbox();
    engine_hello hello = {.protections = enter_sandbox()};

    /* The rest of the limit is for the front's buffers, and for what jobs touch before a purge. */
    allocator_start_purging(setup->memory_limit / 8 * 5);
    api_error error;
    if (!job_engine_init(PROCESS_NAME, &error))
        return fail(error.detail);
    if (!setup->for_command) { /* a command loads only the codecs that its files need */
        codec_load_all(setup->allowed_formats);
        hello.negotiable = format_negotiable();
        hello.fingerprint = fingerprint(setup);
    }
    context.frames = frame_cache_create(shared, setup->largest_frame);
    if (!start_workers())
        return fail("the system allows too few threads");
    if (write(CONTROL_FD, &hello, sizeof hello) != sizeof hello)
        return EXIT_FAILURE;

    trim_frames_until_closed();
    if (context.busy) /* the libraries' exit handlers would pull their state from under the job */
        _exit(EXIT_SUCCESS);
    return EXIT_SUCCESS;
}
