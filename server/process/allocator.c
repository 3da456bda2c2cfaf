#include "server/process/allocator.h"

#include <fcntl.h>
#include <glib.h>
#include <unistd.h>

static int open_statm(pid_t process)
{
    char path[32];
    g_snprintf(path, sizeof path, "/proc/%d/statm", (int)process);
    return open(path, O_RDONLY | O_CLOEXEC);
}

static resident_memory read_statm(int fd)
{
    char text[128] = "", *rest; /* pages: in all, resident, and of those shared */
    if (pread(fd, text, sizeof text - 1, 0) <= 0)
        return (resident_memory){0};
    g_ascii_strtoull(text, &rest, 10);
    uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    uint64_t resident = g_ascii_strtoull(rest, &rest, 10) * page;
    uint64_t shared = g_ascii_strtoull(rest, NULL, 10) * page;
    return (resident_memory){resident, resident - MIN(resident, shared)};
}

resident_memory resident_memory_of(pid_t process)
{
    int fd = open_statm(process);
    if (fd < 0)
        return (resident_memory){0};
    resident_memory memory = read_statm(fd);
    close(fd);
    return memory;
}

#ifdef IMGWARP_JEMALLOC

#include <jemalloc/jemalloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>

/* Faster than workers can touch fresh pages. */
#define GROWTH_BYTES_A_MICROSECOND 16000
#define SHORTEST_PAUSE 5000
#define LONGEST_PAUSE 1000000

static int own_statm = -1;

void allocator_prepare_purging(void)
{
    if (own_statm < 0)
        own_statm = open_statm(getpid());
}

/* Freed buffers that suit no later request would otherwise add to what the budget allows. It looks
 * the more often, the less room there is. */
static void *purge_when_large(void *roomy_bytes)
{
    int64_t roomy = (int64_t) * (const uint64_t *)roomy_bytes;
    for (;;) {
        int64_t room = roomy - (int64_t)read_statm(own_statm).private_bytes;
        if (room < 0)
            mallctl("arena." G_STRINGIFY(MALLCTL_ARENAS_ALL) ".purge", NULL, NULL, NULL, 0);
        g_usleep(CLAMP(room / GROWTH_BYTES_A_MICROSECOND, SHORTEST_PAUSE, LONGEST_PAUSE));
    }
    return NULL;
}

void allocator_start_purging(uint64_t roomy_bytes)
{
    allocator_prepare_purging();
    bool on = true;
    mallctl("background_thread", NULL, NULL, &on, sizeof on);

    static uint64_t roomy;
    roomy = MIN(roomy_bytes, INT64_MAX);
    sigset_t all, before; /* signals are for the network thread */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    if (pthread_create(&thread, NULL, purge_when_large, &roomy) == 0)
        pthread_detach(thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

#else

void allocator_prepare_purging(void)
{
}

void allocator_start_purging(uint64_t roomy_bytes)
{
    (void)roomy_bytes;
}

#endif
