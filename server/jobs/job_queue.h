/* Gets the result for a key: from memory, an equal job in flight, disk or Redis, or a new job. For
 * the network thread. */
#ifndef SERVER_JOBS_JOB_QUEUE_H
#define SERVER_JOBS_JOB_QUEUE_H

#include "server/cache/tiers.h"
#include "server/jobs/dispatch.h"
#include "server/work/single_flight.h"

typedef struct job_queue job_queue;

/* What it points to is borrowed. */
typedef struct job_queue_params {
    dispatcher dispatch;
    scheduler *turns;
    cache *results; /* NULL turns off caching and coalescing */
    tiers *tiers;
    mailbox *box;
} job_queue_params;

typedef enum result_origin {
    RESULT_MISS,
    RESULT_HIT,
    RESULT_COALESCED,
} result_origin;

/* Borrowed for the length of the callback. Neither pointer is set if nothing was found. */
typedef struct job_outcome {
    cache_entry *entry;
    const api_error *error;
    result_origin origin;
    double queue_ms;
    /* The job is a long one, and there was no room to keep its original while it waits. Ask again
     * once the long jobs' lane for reading ahead has room. */
    bool postponed;
} job_outcome;

/* The asker's memory, borrowed until `on_done` is called or it leaves. */
typedef struct job_waiter {
    flight_waiter member; /* private */
    void (*on_done)(void *opaque, const job_outcome *outcome);
    void *opaque;
    client_id client;
    bool has_body;        /* so it cannot ask again, and the job is never postponed */
    result_origin origin; /* private */
} job_waiter;

/* NULL if the threads cannot be started. */
job_queue *job_queue_create(const job_queue_params *params);
/* Waits for the workers. Free it after the mailbox. Both accept NULL. */
void job_queue_stop(job_queue *jobs);
void job_queue_free(job_queue *jobs);

/* Each calls waiter->on_done once, perhaps before it returns. The first starts no job. The second
 * does not ask disk or Redis, and takes over the inputs. */
void job_queue_find(job_queue *jobs, const digest *key, job_waiter *waiter);
void job_queue_run(job_queue *jobs, const digest *key, job_inputs *inputs, job_waiter *waiter);
/* Whether either would join a job that is queued or running. */
bool job_queue_has(const job_queue *jobs, const digest *key);
/* `on_done` will not be called. The job is dropped if nobody else waits for it. */
void job_queue_leave(job_waiter *waiter);

/* Fails the waiters of overdue jobs, even of one that is deep in a codec and cannot stop yet. */
void job_queue_expire(job_queue *jobs, double now);

typedef struct job_queue_stats {
    scheduler_load load;
    uint64_t dropped; /* because all their clients had gone */
} job_queue_stats;

job_queue_stats job_queue_measure(const job_queue *jobs);

#endif
