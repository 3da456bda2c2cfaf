/* One attempt at a job: the front's side of the talk with the engine. For a worker thread. */
#ifndef SERVER_JOBS_ENGINE_CALL_H
#define SERVER_JOBS_ENGINE_CALL_H

#include "server/engine/job_message.h"
#include "server/engine/job_reply.h"
#include "server/jobs/job_slot.h"
#include "server/jobs/supervisor.h"
#include "server/work/budget.h"

typedef struct engine_call {
    const job_message *job;
    const warp_exec *exec; /* says when to cancel */
    double deadline, stuck_after;
    job_slot *slot;
    supervisor *engine;
    budget *memory;
    uint64_t input_bytes;  /* that the job's request holds of the budget */
    uint64_t largest_body; /* of a believable result */

    /* The job's share of the budget. It grows as the engine asks, and is the caller's to return. */
    uint64_t held;
    /* If the engine asked for more than there was: how much more, and the budget's reason. */
    uint64_t shortfall;
    api_error refusal;

    /* After a failure. */
    bool started; /* the engine had taken the job */
    bool stuck;   /* otherwise the engine died, or broke the protocol */
} engine_call;

/* False if there is no reply, after which the engine must be replaced. */
bool engine_call_run(job_reply *reply, engine_call *call, channel *link);

#endif
