#include "server/process/resident_memory.h"

#include <fcntl.h>
#include <glib.h>
#include <pthread.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#include "server/base/clock.h"

#define RECOUNT_SECONDS 1

static int own_statm = -1, own_smaps = -1;

static int open_file(pid_t process, const char *name)
{
    char path[32];
    g_snprintf(path, sizeof path, "/proc/%d/%s", (int)process, name);
    return open(path, O_RDONLY | O_CLOEXEC);
}

void resident_memory_keep_open(void)
{
    if (own_statm >= 0)
        return;
    own_statm = open_file(getpid(), "statm");
    own_smaps = open_file(getpid(), "smaps");
}

/* For g_free; empty on failure. `own` is this process's descriptor for that file, or -1. */
static char *read_file(pid_t process, const char *name, int own)
{
    bool borrowed = own >= 0 && process == getpid();
    int fd = borrowed ? own : open_file(process, name);
    GString *text = g_string_new(NULL);
    char chunk[4096];
    for (ssize_t size; fd >= 0 && (size = pread(fd, chunk, sizeof chunk, (off_t)text->len)) > 0;) {
        g_string_append_len(text, chunk, size);
        if (strcmp(name, "statm") == 0) /* a second read could see a newer, longer line */
            break;
    }
    if (fd >= 0 && !borrowed)
        close(fd);
    return g_string_free(text, FALSE);
}

static uint64_t sum_field(const char *smaps, const char *label)
{
    uint64_t kilobytes = 0;
    for (const char *at = smaps; (at = strstr(at, label)); at++)
        kilobytes += g_ascii_strtoull(at + strlen(label), NULL, 10);
    return kilobytes << 10;
}

/* smaps is slow to read, and this part of a process changes little, so the count is kept a while:
 * one for this process, and one for the other that was last asked about. */
static uint64_t shared_by_smaps(pid_t process)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static struct count {
        pid_t process;
        double until;
        uint64_t bytes;
    } counts[2];
    pthread_mutex_lock(&lock);
    struct count *last = &counts[process == getpid()];
    if (last->process != process || clock_now() > last->until) {
        char *smaps = read_file(process, "smaps", own_smaps);
        uint64_t resident = sum_field(smaps, "\nRss:"), own = sum_field(smaps, "\nAnonymous:");
        *last =
            (struct count){process, clock_now() + RECOUNT_SECONDS, resident - MIN(resident, own)};
        g_free(smaps);
    }
    uint64_t bytes = last->bytes;
    pthread_mutex_unlock(&lock);
    return bytes;
}

resident_memory resident_memory_of(pid_t process)
{
    char *statm = read_file(process, "statm", own_statm), *rest;
    g_ascii_strtoull(statm, &rest, 10); /* pages: in all, resident, and of those shared */
    uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    uint64_t resident = g_ascii_strtoull(rest, &rest, 10) * page;
    uint64_t shared = g_ascii_strtoull(rest, NULL, 10) * page;
    g_free(statm);
    /* A running program's code is always shared, but gVisor's statm says 0. */
    if (resident && !shared)
        shared = shared_by_smaps(process);
    return (resident_memory){resident, resident - MIN(resident, shared)};
}
