/* Sees one job through the engine: waits for its memory and for a channel, and runs it again if the
 * engine dies under it. For a worker thread. */
#ifndef SERVER_JOBS_DISPATCH_H
#define SERVER_JOBS_DISPATCH_H

#include "server/engine/job_reply.h"
#include "server/jobs/job_inputs.h"
#include "server/jobs/job_slot.h"
#include "server/jobs/quarantine.h"

typedef struct dispatcher {
    supervisor *engine;
    quarantine *strikes;
    budget *memory;
    engine_setup setup;
    double timeout, stuck_after;
} dispatcher;

typedef struct dispatch_request {
    const job_inputs *inputs;
    digest key;
    const warp_exec *exec;    /* it must count the job as cancelled after the deadline */
    _Atomic double *deadline; /* moved on by the time that others' faults cost the job */
    job_slot *slot;           /* NULL for work that never changes its lane */
} dispatch_request;

/* The part of the memory budget that long jobs leave for quick ones. */
static inline uint64_t dispatch_headroom(uint64_t memory_limit)
{
    return memory_limit / 8;
}

/* If it fails and the slot is yielding, the error means nothing: the job has yet to run. */
void dispatch_job(job_reply *reply, const dispatcher *context, const dispatch_request *request);

#endif
