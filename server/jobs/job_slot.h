/* A running job's place among the scheduler's lanes. The engine's guess at its length is only a
 * hint, so the front also times it. For the job's worker thread. */
#ifndef SERVER_JOBS_JOB_SLOT_H
#define SERVER_JOBS_JOB_SLOT_H

#include "server/work/scheduler.h"

typedef struct job_slot {
    scheduler *turns;
    ticket place;
    bool is_long;  /* it may run to its deadline */
    bool yielding; /* it must stop, and wait for the long lane */
    bool is_spare; /* it holds the spare lane, or none */
} job_slot;

/* Makes it a long job, or else has it yield. Returns whether it may go on. */
bool job_slot_lengthen(job_slot *slot);

/* Call it often, with the time that the engine has had the job. */
void job_slot_review(job_slot *slot, double seconds, bool cancelled);

#endif
