#include "server/work/flights.h"

#include "server/base/clock.h"

struct flights {
    flights_params params;
    GQueue awaited;     /* the flights that have waiters */
    GHashTable *by_key; /* the same, if coalescing is on */
    uint64_t dropped;
};

typedef struct job_flight {
    flights *owner;
    digest key;
    flight_work work;
    double submitted;
    GQueue waiters;
    GList link;
    pool_task task;
    mail landing;

    _Atomic double deadline;
    atomic_bool started, abandoned;

    /* The worker's or the backing's, until it posts the mail. */
    cache_entry *entry;
    api_error error;
    double queue_ms;
} flight;

flights *flights_create(const flights_params *params)
{
    flights *all = g_new0(flights, 1);
    all->params = *params;
    all->by_key = g_hash_table_new(digest_hash, digest_equal);
    return all;
}

void flights_free(flights *all)
{
    if (!all)
        return;
    g_hash_table_unref(all->by_key);
    g_free(all);
}

static bool is_cancelled(void *opaque)
{
    flight *trip = opaque;
    return trip->abandoned || clock_now() > trip->deadline;
}

static void share(void *opaque, void (*work)(void *argument), void *argument, int most)
{
    const flight *trip = opaque;
    pool_share(trip->owner->params.workers, work, argument, most);
}

static void describe_lateness(api_error *error, const flight *trip)
{
    double timeout = trip->owner->params.timeout;
    if (trip->started)
        api_fail(error, 504, "timeout", "the job did not finish in %g s (--timeout)", timeout);
    else
        api_fail(error, 503, "queue_timeout", "no worker came free in %g s; try again later",
                 timeout);
}

static void fly(void *opaque)
{
    flight *trip = opaque;
    const flights_params *params = &trip->owner->params;
    double now = clock_now();
    trip->queue_ms = (now - trip->submitted) * 1e3;
    trip->deadline = now + params->timeout;
    trip->started = true;

    warp_exec exec = {
        .simd = params->simd, .cancelled = is_cancelled, .share = share, .opaque = trip};
    job_result result = {0};
    if (trip->work.run(&result, trip->work.opaque, &exec, &trip->error)) {
        trip->entry = cache_entry_create(&trip->key, &result);
        if (params->results)
            cache_keep(params->results, trip->entry);
        if (params->backing)
            params->backing->store(params->backing->opaque, trip->entry);
    } else if (is_cancelled(trip)) {
        describe_lateness(&trip->error, trip);
    }
}

static void post_landing(void *opaque)
{
    flight *trip = opaque;
    mailbox_post(trip->owner->params.box, &trip->landing);
}

static void destroy(flight *trip)
{
    trip->work.release(trip->work.opaque);
    cache_entry_release(trip->entry);
    g_free(trip);
}

/* From here on an equal request starts a flight of its own. */
static void unlist(flight *trip)
{
    g_queue_unlink(&trip->owner->awaited, &trip->link);
    g_hash_table_remove(trip->owner->by_key, &trip->key);
}

static void tell_waiters(flight *trip, flight_outcome outcome)
{
    for (outcome.fresh = true; trip->waiters.length; outcome.fresh = false) {
        flights_waiter *waiter = g_queue_pop_head_link(&trip->waiters)->data;
        outcome.origin = trip->started ? waiter->origin : FLIGHT_HIT;
        waiter->done(waiter->opaque, &outcome);
    }
}

static void land(void *opaque)
{
    flight *trip = opaque;
    if (!trip->abandoned)
        unlist(trip);
    tell_waiters(
        trip,
        (flight_outcome){.entry = trip->entry, .error = &trip->error, .queue_ms = trip->queue_ms});
    destroy(trip);
}

/* A flight that a worker or the backing has is destroyed when it lands. */
static void abandon(flight *trip, const api_error *error)
{
    unlist(trip);
    trip->abandoned = true;
    tell_waiters(trip, (flight_outcome){.error = error});
    if (pool_withdraw(trip->owner->params.workers, &trip->task))
        destroy(trip);
}

static void enqueue(flight *trip)
{
    trip->task = (pool_task){.run = fly, .finish = post_landing, .opaque = trip};
    trip->landing = (mail){.deliver = land, .opaque = trip};
    if (pool_submit(trip->owner->params.workers, &trip->task))
        return;
    pool_fail_full(&trip->error);
    land(trip);
}

static void after_look_up(void *opaque)
{
    flight *trip = opaque;
    if (trip->entry || trip->abandoned)
        land(trip);
    else
        enqueue(trip);
}

static void found_in_backing(void *opaque, cache_entry *entry)
{
    flight *trip = opaque;
    trip->entry = entry;
    if (entry)
        cache_keep(trip->owner->params.results, entry);
    trip->landing = (mail){.deliver = after_look_up, .opaque = trip};
    post_landing(trip);
}

static void join(flight *trip, flights_waiter *waiter, flight_origin origin)
{
    waiter->flight = trip;
    waiter->origin = origin;
    waiter->link = (GList){.data = waiter};
    g_queue_push_tail_link(&trip->waiters, &waiter->link);
}

static void launch(flights *all, const digest *key, flight_work work, flights_waiter *waiter)
{
    flight *trip = g_new0(flight, 1);
    trip->owner = all;
    trip->key = *key;
    trip->work = work;
    trip->submitted = clock_now();
    trip->deadline = trip->submitted + all->params.timeout;
    trip->link.data = trip;
    g_queue_push_tail_link(&all->awaited, &trip->link);
    if (all->params.results)
        g_hash_table_insert(all->by_key, &trip->key, trip);
    join(trip, waiter, FLIGHT_MISS);
    const flights_backing *backing = all->params.backing;
    if (backing)
        backing->look_up(backing->opaque, &trip->key, found_in_backing, trip);
    else
        enqueue(trip);
}

void flights_ask(flights *all, const digest *key, flight_work work, flights_waiter *waiter)
{
    cache_entry *entry = all->params.results ? cache_find(all->params.results, key) : NULL;
    flight *trip = entry ? NULL : g_hash_table_lookup(all->by_key, key);
    if (!entry && !trip) {
        launch(all, key, work, waiter);
        return;
    }
    work.release(work.opaque);
    if (trip)
        join(trip, waiter, FLIGHT_COALESCED);
    else
        waiter->done(waiter->opaque, &(flight_outcome){.entry = entry, .origin = FLIGHT_HIT});
    cache_entry_release(entry);
}

void flights_leave(flights_waiter *waiter)
{
    flight *trip = waiter->flight;
    g_queue_unlink(&trip->waiters, &waiter->link);
    if (trip->waiters.length)
        return;
    trip->owner->dropped++;
    abandon(trip, NULL);
}

void flights_expire(flights *all, double now)
{
    const flights_backing *backing = all->params.backing;
    if (backing && backing->expire)
        backing->expire(backing->opaque, now);
    for (GList *link = all->awaited.head, *next; link; link = next) {
        flight *trip = link->data;
        next = link->next;
        if (now > trip->deadline) {
            api_error error;
            describe_lateness(&error, trip);
            abandon(trip, &error);
        }
    }
}

uint64_t flights_dropped(const flights *all)
{
    return all->dropped;
}
