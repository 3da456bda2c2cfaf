#include "server/process/allocator.h"

#ifdef IMGWARP_JEMALLOC

#include <glib.h>
#include <jemalloc/jemalloc.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "server/base/clock.h"
#include "server/process/resident_memory.h"

/* Faster than workers can touch fresh pages. */
#define GROWTH_BYTES_A_MICROSECOND 16000
#define SHORTEST_PAUSE 5000
#define LONGEST_PAUSE 1000000
#define TIGHT_SECONDS 2
/* For a smaller job, reading the process's size would be a noticeable share of the time. */
#define LEAST_CHECKED_BYTES (16 << 20)

static void set_background_threads(bool on)
{
    mallctl("background_thread", NULL, NULL, &on, sizeof on);
}

void allocator_prepare_sandbox(void)
{
    resident_memory_keep_open();
    set_background_threads(false);
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic int64_t roomy = INT64_MAX;
static double tight_until; /* 0 while freed memory is kept */

/* Freed buffers that suit no later request would add to what the budget allows. A thread that
 * purges them falls behind busy workers, so for a while each releases what it frees. Gives the room
 * that there was. */
static int64_t make_room(size_t bytes)
{
    int64_t room = roomy - (int64_t)resident_memory_of(getpid()).private_bytes - (int64_t)bytes;
    double now = clock_now();
    pthread_mutex_lock(&lock);
    if (room < 0 && !tight_until) {
        allocator_keep_freed(false);
        mallctl("arena." G_STRINGIFY(MALLCTL_ARENAS_ALL) ".purge", NULL, NULL, NULL, 0);
    }
    if (room < 0) {
        tight_until = now + TIGHT_SECONDS;
    } else if (tight_until && now > tight_until) {
        tight_until = 0;
        allocator_keep_freed(true);
    }
    pthread_mutex_unlock(&lock);
    return room;
}

void allocator_make_room(size_t bytes)
{
    if (bytes >= LEAST_CHECKED_BYTES)
        make_room(bytes);
}

/* It looks the more often, the less room there is. */
static void *watch_size(void *unused)
{
    for (;;) {
        int64_t room = make_room(0);
        g_usleep(CLAMP(room / GROWTH_BYTES_A_MICROSECOND, SHORTEST_PAUSE, LONGEST_PAUSE));
    }
    return unused;
}

void allocator_start_purging(uint64_t roomy_bytes)
{
    resident_memory_keep_open();
    set_background_threads(true);

    roomy = (int64_t)MIN(roomy_bytes, INT64_MAX);
    sigset_t all, before; /* signals are for the network thread */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    if (pthread_create(&thread, NULL, watch_size, NULL) == 0)
        pthread_detach(thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

#else

void allocator_prepare_sandbox(void)
{
}

void allocator_start_purging(uint64_t roomy_bytes)
{
    (void)roomy_bytes;
}

void allocator_make_room(size_t bytes)
{
    (void)bytes;
}

#endif
