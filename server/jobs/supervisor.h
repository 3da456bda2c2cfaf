/* Keeps one engine running, within its memory, and lends its channels to jobs. Any thread may call
 * any function. */
#ifndef SERVER_JOBS_SUPERVISOR_H
#define SERVER_JOBS_SUPERVISOR_H

#include "api/base/error.h"
#include "server/engine/channel.h"
#include "server/observe/logger.h"

typedef struct supervisor supervisor;

typedef enum engine_fault {
    ENGINE_CRASHED, /* or broke the protocol */
    ENGINE_STUCK,
    ENGINE_TOO_LARGE,
} engine_fault;

typedef struct engine_death {
    engine_fault fault;
    int jobs_running;
    bool killed_from_outside; /* by a person, or by the kernel for want of memory */
} engine_death;

/* With no frame cache. */
engine_setup supervisor_setup(const config *settings);

/* Returns once the first engine is ready. For a command, call it before any thread starts. */
supervisor *supervisor_create(const engine_setup *setup, logger *log, api_error *error);
/* Ends the engine, which fails the jobs in it. False if it exited with an error of its own. */
bool supervisor_stop(supervisor *engine);
/* After supervisor_stop, once no job uses it. Accepts NULL. */
void supervisor_free(supervisor *engine);

/* Waits for an engine; and, to run `alone`, until it has no other job. NULL if the job is cancelled
 * or the server stops. No more threads may hold or await a channel than there are channels. */
channel *supervisor_acquire(supervisor *engine, bool alone, const warp_exec *exec);
/* Whether a job waits to run alone, and so holds up every other. */
bool supervisor_is_awaited(supervisor *engine);
void supervisor_release(supervisor *engine, channel *link);
/* Releases a channel that has failed, and has the engine replaced. It returns once the engine is
 * dead, with the first fault that was reported. */
engine_death supervisor_report(supervisor *engine, channel *link, engine_fault fault);

/* How much the engine's frame cache may hold from now on. */
void supervisor_limit_frames(supervisor *engine, uint64_t room);

/* Of the first engine. */
const engine_hello *supervisor_hello(const supervisor *engine);

typedef struct engine_stats {
    uint64_t restarts, memory_bytes, frame_bytes;
} engine_stats;

engine_stats supervisor_measure(supervisor *engine);

#endif
