/* The engine's own memory limit. It holds when a job's estimate is wrong, and while a job is
 * planned. It is reached before the control group's, where the kernel might kill the front too. */
#ifndef SERVER_JOBS_ENGINE_MEMORY_H
#define SERVER_JOBS_ENGINE_MEMORY_H

#include <sys/types.h>

#include "server/engine/protocol.h"

typedef struct engine_memory_limit {
    uint64_t resident;  /* of the engine */
    uint64_t together;  /* of the engine and the front */
    uint64_t allocated; /* by the engine, touched or not */
} engine_memory_limit;

engine_memory_limit engine_memory_limit_for(const engine_setup *setup);

/* Has the kernel refuse allocations beyond `allocated`. */
void engine_memory_enforce(const engine_memory_limit *limit, pid_t engine);

/* False if the engine is too large. Otherwise gives the time within which it cannot become so. */
bool engine_memory_check(int *pause_ms, const engine_memory_limit *limit, pid_t engine);

#endif
