#include "server/jobs/engine_memory.h"

#include <sys/resource.h>
#include <unistd.h>

#include "server/config/machine.h"
#include "server/process/resident_memory.h"

#define MEGABYTE ((uint64_t)1 << 20)

/* Fonts, cascades and the libraries' tables, which no job's estimate counts. */
#ifdef IMGWARP_SANITIZED
#define IDLE_BYTES (1024 * MEGABYTE)
#else
#define IDLE_BYTES (64 * MEGABYTE)
#endif
/* Mostly the stacks of the threads that codecs start. */
#define UNTOUCHED_BYTES_A_JOB (1024 * MEGABYTE)

/* About as fast as one thread can touch fresh huge pages. */
#define GROWTH_BYTES_A_MILLISECOND (8 * MEGABYTE)
#define SHORTEST_PAUSE_MS 2
#define LONGEST_PAUSE_MS 250

engine_memory_limit engine_memory_limit_for(const engine_setup *setup)
{
    /* A job may take a quarter more than its estimate. */
    uint64_t resident = setup->memory_limit + setup->memory_limit / 4 + IDLE_BYTES;
    /* A tenth is left for the kernel's buffers, the programs' code, and growth between checks. */
    uint64_t usable = machine_memory() / 10 * 9;
    return (engine_memory_limit){
        .resident = resident,
        .together = usable - MIN(usable / 2, shared_memory_size(setup)),
        .allocated = 4 * resident + channels_of(setup) * UNTOUCHED_BYTES_A_JOB,
    };
}

void engine_memory_enforce(const engine_memory_limit *limit, pid_t engine)
{
#ifdef IMGWARP_SANITIZED /* which reserves terabytes */
    (void)limit;
    (void)engine;
#else
    prlimit(engine, RLIMIT_DATA, &(struct rlimit){limit->allocated, limit->allocated}, NULL);
#endif
}

bool engine_memory_check(int *pause_ms, const engine_memory_limit *limit, pid_t engine)
{
    uint64_t front = resident_memory_of(getpid()).private_bytes;
    uint64_t used = resident_memory_of(engine).private_bytes;
    /* Replacing an idle engine would give nothing back. */
    uint64_t beside_front = MAX(limit->together - MIN(limit->together, front), IDLE_BYTES / 2);
    uint64_t most = MIN(limit->resident, beside_front);
    if (used > most)
        return false;
    *pause_ms =
        (int)CLAMP((most - used) / GROWTH_BYTES_A_MILLISECOND, SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS);
    return true;
}
