/* Decides who goes next, and who is refused.
 *
 * All that requests compete for is a lane: a capacity, with a queue for each client. A ticket waits
 * in one lane or holds a part of it. When there is room, the client that holds least of that lane
 * goes next, and equals take turns. When the queue or the memory for bodies is full, the client
 * that has most of it loses its newest ticket.
 *
 * The ticket_ functions are for any thread, and never call back. The rest, and every callback, are
 * for the network thread. */
#ifndef SERVER_WORK_SCHEDULER_H
#define SERVER_WORK_SCHEDULER_H

#include <stdint.h>

#include "api/base/error.h"
#include "server/work/mailbox.h"

typedef struct scheduler scheduler;
typedef struct lane lane;
typedef uint64_t client_id;

/* Each of the first three runs as many jobs as there are workers. A codec cannot be paused, so it
 * is the kernel that shares the processors among them. */
typedef enum lane_name {
    LANE_QUICK,    /* every job starts here */
    LANE_LONG,     /* those that turn out to take long, or must wait for much memory */
    LANE_SPARE,    /* work that nobody waits for: jobs that were told to stop, and preloading */
    LANE_ARRIVING, /* bodies that are still being sent; it admits none */
} lane_name;

#define SCHEDULER_JOB_LANES LANE_ARRIVING

typedef struct scheduler_params {
    int workers;
    int queue_limit;
    bool limits_only_bodies;   /* a ticket without a body does not count toward that */
    uint64_t read_ahead_bytes; /* the capacity of each lane from scheduler_read_ahead */
    mailbox *box;
} scheduler_params;

/* The asker's memory. Its private members start zeroed, and it must leave before it is freed. */
typedef struct ticket {
    client_id client;
    double deadline;     /* for waiting, by clock_now */
    uint64_t body_bytes; /* of the memory budget, which refusing it would free */
    /* Ends its wait: it now holds its part of the lane, or has been refused and has left. */
    void (*on_turn)(void *opaque, const api_error *refusal);
    void *opaque;

    scheduler *owner; /* private, like the rest */
    struct lane_share *share;
    bool waiting, counted;
    uint64_t weight;
    GList in_share, in_all;
} ticket;

typedef enum ticket_status {
    TICKET_HOLDS,
    TICKET_WAITS, /* `on_turn` will be called, but not before this returns */
    TICKET_REFUSED,
} ticket_status;

scheduler *scheduler_create(const scheduler_params *params);
/* After the mailbox, once every ticket has left. */
void scheduler_free(scheduler *turns);

/* For any thread. */
lane *scheduler_lane(scheduler *turns, lane_name name);
/* The lane for originals that are read from a source before their jobs start. It is measured in
 * bytes. Long jobs have their own, so that their originals keep no quick job from being read. */
lane *scheduler_read_ahead(scheduler *turns, const void *source, bool for_long_jobs);

/* Both are for a ticket that is in no lane. The first never waits. The second may refuse another
 * client's ticket to make room. */
bool scheduler_try(lane *wanted, ticket *self);
ticket_status scheduler_enter(lane *wanted, ticket *self, api_error *error);

/* Whether another client's waiting bodies take more memory than this one's would with `more`. */
bool scheduler_can_reclaim(scheduler *turns, client_id client, uint64_t more);
/* The same, and refuses one of those. */
bool scheduler_reclaim(scheduler *turns, client_id client, uint64_t more);

/* For a holder whose original found no memory. It leaves and reclaims, and its lane pauses and then
 * admits fewer at once. */
void scheduler_back_off(ticket *self);

/* Call it often. It refuses the tickets that are past their deadline, and ends pauses. */
void scheduler_expire(scheduler *turns, double now);

typedef struct scheduler_load {
    int queued, running, running_long;
} scheduler_load;

/* For any thread. */
scheduler_load scheduler_measure(scheduler *turns);

/* For a ticket that has held a lane: takes as much of this one instead, if that needs no wait. */
bool ticket_move(ticket *self, lane *wanted);
/* Both accept a ticket that is in no lane. The second leaves only if it waits, and says so. */
void ticket_leave(ticket *self);
bool ticket_cancel(ticket *self);
/* Corrects the guess that a holder was admitted with, once its original's size is known. */
void ticket_weigh(ticket *self, uint64_t bytes);
/* Another client wants the same work. A waiting ticket goes to whichever has the shorter queue. */
void ticket_add_client(ticket *self, client_id client);
/* Whether others wait for the lane that it holds. */
bool ticket_is_in_the_way(ticket *self);

#endif
