/* Single flight: requests for one key share one piece of work, called a flight.
 *
 * Everything here belongs to the network thread, except flight_ops.run and flight_post. A flight
 * outlives the request that began it. Once nobody waits for it, it is abandoned: it is taken out of
 * its pool's queue, or else destroyed when its work ends. */
#ifndef SERVER_WORK_SINGLE_FLIGHT_H
#define SERVER_WORK_SINGLE_FLIGHT_H

#include <stdatomic.h>

#include "server/base/digest.h"
#include "server/work/background.h"

typedef struct single_flight single_flight;
typedef struct flight flight;

/* The first member of the asker's own struct, borrowed until it is notified or it leaves. */
typedef struct flight_waiter {
    flight *flight; /* private, like the rest */
    GList link;
} flight_waiter;

typedef struct flight_ops {
    /* The work, on a thread of the pool. Only for flight_submit. */
    void (*run)(flight *self);
    /* Optional. The work has ended, and the flight was neither abandoned nor forgotten. */
    void (*finish)(flight *self);
    /* Tells one waiter, which may ask again at once. If `overdue`, the work may still be running,
     * so nothing that it writes may be read. */
    void (*notify)(flight *self, flight_waiter *waiter, bool overdue);
    void (*destroy)(flight *self);
    /* Optional, for work that does not run through flight_submit. True if it was still waiting, and
     * now will never run. */
    bool (*withdraw)(flight *self);
} flight_ops;

/* The first member of the owner's own struct, which starts zeroed. */
struct flight {
    digest key;
    _Atomic double deadline; /* by clock_now; the work may move it */
    atomic_bool abandoned;   /* the work should stop */
    single_flight *group;    /* private, like the rest */
    GQueue waiters;
    GList link;
    background_task task;
};

/* Without `coalescing`, single_flight_find finds nothing. */
single_flight *single_flight_create(const flight_ops *ops, mailbox *box, bool coalescing);
/* After the pools have finished, and then the mailbox has been freed. Accepts NULL. */
void single_flight_free(single_flight *group);

/* The flight to join for that key, or NULL. */
flight *single_flight_find(const single_flight *group, const digest *key);
/* The key's flight goes on for its waiters, but can no longer be found. */
void single_flight_forget(single_flight *group, const digest *key);
/* Notifies the waiters of flights that are past their deadline, and abandons those. */
void single_flight_expire(single_flight *group, double now);
/* How many flights were abandoned because all their waiters left. */
uint64_t single_flight_dropped(const single_flight *group);

/* Lists a new flight, with its first waiter. Follow it with flight_submit, flight_post or
 * flight_end. */
void flight_begin(flight *self, single_flight *group, const digest *key, double deadline,
                  flight_waiter *waiter);
/* Queues ops->run. If the pool is full it returns false: note the error, and call flight_end. */
bool flight_submit(flight *self, pool *threads);
/* Finishes the flight, notifies its waiters and destroys it. */
void flight_end(flight *self);
/* The same from any thread, by mail: for work that does not run through flight_submit. */
void flight_post(flight *self);

void flight_join(flight *self, flight_waiter *waiter);
/* The waiter will not be notified. */
void flight_leave(flight_waiter *waiter);

#endif
