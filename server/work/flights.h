/* Gets the result for a key: from the cache, an equal job in flight, the backing or a new job.
 *
 * Every function and callback here belongs to the network thread, except flight_work.run. A worker
 * sees only its flight's work, outcome and three atomics, and hands the flight back by mail. A
 * flight owns its work, so it outlives the request that started it. */
#ifndef SERVER_WORK_FLIGHTS_H
#define SERVER_WORK_FLIGHTS_H

#include "server/cache/cache.h"
#include "server/work/mailbox.h"
#include "server/work/pool.h"

typedef struct flights flights;

/* Slower places that keep results. No function may wait. */
typedef struct flights_backing {
    /* Calls found(asker, entry) once, soon, from any thread, with a new reference or NULL. */
    void (*look_up)(void *opaque, const digest *key, void (*found)(void *asker, cache_entry *entry),
                    void *asker);
    /* Called by a worker. It retains the entry if it wants it. */
    void (*store)(void *opaque, cache_entry *entry);
    void *opaque;
    /* Optional. Called often, so that it can answer look-ups that take too long. */
    void (*expire)(void *opaque, double now);
} flights_backing;

typedef struct flights_params {
    pool *workers;
    mailbox *box;
    cache *results; /* NULL turns off caching and coalescing */
    double timeout; /* for the wait in the queue, and again for the run */
    warp_simd simd;
    const flights_backing *backing; /* or NULL; asked before a job is queued, and needs `results` */
} flights_params;

typedef struct flight_work {
    bool (*run)(job_result *result, void *opaque, const warp_exec *exec, api_error *error);
    void (*release)(void *opaque); /* called once, whether or not it ran */
    void *opaque;
} flight_work;

typedef enum flight_origin {
    FLIGHT_MISS,
    FLIGHT_HIT,
    FLIGHT_COALESCED,
} flight_origin;

/* Borrowed for the length of the callback. */
typedef struct flight_outcome {
    cache_entry *entry; /* or NULL, with an error */
    const api_error *error;
    flight_origin origin;
    bool fresh; /* the entry was just made or fetched, and no waiter has had it yet */
    double queue_ms;
} flight_outcome;

/* The asker's memory, borrowed until `done` is called or it leaves. */
typedef struct flights_waiter {
    void (*done)(void *opaque, const flight_outcome *outcome);
    void *opaque;
    struct job_flight *flight; /* private, like the rest */
    flight_origin origin;
    GList link;
} flights_waiter;

flights *flights_create(const flights_params *params);
/* After the backing and the pool have finished, and then the mailbox has been freed. */
void flights_free(flights *all);

/* Calls waiter->done once, perhaps before it returns. */
void flights_ask(flights *all, const digest *key, flight_work work, flights_waiter *waiter);
/* `done` will not be called. The job is dropped if nobody else waits for it. */
void flights_leave(flights_waiter *waiter);

/* Fails the waiters of overdue jobs, even of one that is deep in a codec and cannot stop yet. */
void flights_expire(flights *all, double now);

/* Jobs given up because all their clients had gone. */
uint64_t flights_dropped(const flights *all);

#endif
