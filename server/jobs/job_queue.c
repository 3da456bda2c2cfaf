#include "server/jobs/job_queue.h"

#include <math.h>

#include "server/base/clock.h"
#include "server/jobs/preloader.h"

struct job_queue {
    job_queue_params params;
    pool *workers; /* each waits on a thread of the engine for one job */
    single_flight *running, *looking_up;
    preloader *idle_work;
};

/* A job, or a look-up in the tiers. */
typedef struct result_flight {
    flight base;
    job_queue *owner;
    job_inputs *inputs; /* NULL for a look-up */
    background_task task;
    double queued_at;
    bool for_body, postponed;

    /* The other thread's, while it runs. */
    job_slot slot;
    cache_entry *entry;
    job_reply reply;
    double queue_ms;
} result_flight;

static bool is_cancelled(void *opaque)
{
    flight *self = opaque;
    return self->abandoned || clock_now() > self->deadline;
}

static void fail_overdue(api_error *error, const result_flight *work)
{
    api_fail(error, 504, "timeout", "the job did not finish in %g s (--timeout)",
             work->owner->params.dispatch.timeout);
}

static void run(void *opaque)
{
    result_flight *work = opaque;
    flight *self = &work->base;
    const job_queue_params *params = &work->owner->params;
    if (work->inputs->read_ahead)
        ticket_leave(work->inputs->read_ahead);
    warp_exec exec = {.cancelled = is_cancelled, .opaque = self};
    dispatch_job(&work->reply, &params->dispatch,
                 &(dispatch_request){work->inputs, self->key, &exec, &self->deadline, &work->slot});
    ticket_leave(&work->slot.place);
    if (!work->reply.ok) {
        if (is_cancelled(self))
            fail_overdue(&work->reply.error, work);
        return;
    }
    work->entry = cache_entry_create(&self->key, &work->reply.result);
    work->entry->memory_only = work->inputs->memory_only;
    if (params->results) {
        cache_keep(params->results, work->entry);
        tiers_store(params->tiers, work->entry);
    }
}

static void on_turn(void *opaque, const api_error *refusal)
{
    result_flight *work = opaque;
    job_queue *jobs = work->owner;
    if (refusal) {
        work->reply.error = *refusal;
        flight_end(&work->base);
        return;
    }
    double now = clock_now();
    work->queue_ms += (now - work->queued_at) * 1e3;
    work->base.deadline = now + jobs->params.dispatch.timeout;
    /* The pool has a thread for every place in the lanes. */
    background_start(&work->task, jobs->workers, jobs->params.box);
}

/* All of a request's waits together may take --timeout. */
static void enqueue(result_flight *work, bool is_long)
{
    const job_queue_params *params = &work->owner->params;
    job_slot *slot = &work->slot;
    slot->is_long = is_long;
    slot->yielding = slot->is_spare = false;
    work->base.deadline = INFINITY;
    work->queued_at = clock_now();
    slot->place.deadline = work->queued_at + params->dispatch.timeout - work->queue_ms * 1e-3;
    api_error refusal;
    ticket_status status = scheduler_enter(
        scheduler_lane(params->turns, is_long ? LANE_LONG : LANE_QUICK), &slot->place, &refusal);
    if (status != TICKET_WAITS)
        on_turn(work, status == TICKET_REFUSED ? &refusal : NULL);
}

static void on_ran(void *opaque)
{
    result_flight *work = opaque;
    const job_inputs *inputs = work->inputs;
    bool yielded = !work->reply.ok && work->slot.yielding && !is_cancelled(&work->base);
    work->postponed = yielded && inputs->read_ahead &&
                      !ticket_move(inputs->read_ahead, inputs->long_read_ahead) && !work->for_body;
    if (yielded && !work->postponed)
        enqueue(work, true);
    else
        flight_end(&work->base);
}

static bool withdraw(flight *self)
{
    return ticket_cancel(&((result_flight *)self)->slot.place);
}

static void notify(flight *self, flight_waiter *member, bool overdue)
{
    const result_flight *work = (const result_flight *)self;
    job_waiter *waiter = (job_waiter *)member;
    api_error late;
    job_outcome outcome = {.origin = waiter->origin};
    if (overdue) {
        fail_overdue(&late, work);
        outcome.error = &late;
    } else {
        outcome.entry = work->entry;
        outcome.error =
            work->inputs && !work->entry && !work->postponed ? &work->reply.error : NULL;
        outcome.postponed = work->postponed;
        outcome.queue_ms = work->queue_ms;
    }
    waiter->on_done(waiter->opaque, &outcome);
}

static void destroy(flight *self)
{
    result_flight *work = (result_flight *)self;
    const job_queue *jobs = work->owner;
    if (work->inputs && work->inputs->preloads && jobs->workers)
        preloader_offer(jobs->idle_work, work->inputs, work->reply.frame);
    job_inputs_free(work->inputs);
    cache_entry_release(work->entry);
    g_free(work);
}

job_queue *job_queue_create(const job_queue_params *params)
{
    static const flight_ops ops = {.notify = notify, .destroy = destroy, .withdraw = withdraw};
    /* A thread leaves its lane before it has stored the result, so the next may queue for it. */
    int threads = engine_channels(params->dispatch.setup.workers);
    pool *workers = pool_create(threads, threads);
    if (!workers)
        return NULL;
    job_queue *jobs = g_new(job_queue, 1);
    *jobs = (job_queue){
        *params, workers, single_flight_create(&ops, params->box, params->results != NULL),
        single_flight_create(&ops, params->box, true),
        preloader_create(&jobs->params.dispatch, params->turns, workers, params->box)};
    return jobs;
}

void job_queue_stop(job_queue *jobs)
{
    if (jobs)
        pool_free(g_steal_pointer(&jobs->workers));
}

void job_queue_free(job_queue *jobs)
{
    if (!jobs)
        return;
    preloader_free(jobs->idle_work);
    single_flight_free(jobs->looking_up);
    single_flight_free(jobs->running);
    g_free(jobs);
}

/* From memory, or by joining an equal job. False if neither is there. */
static bool share_result(job_queue *jobs, const digest *key, job_waiter *waiter)
{
    cache_entry *entry = jobs->params.results ? cache_find(jobs->params.results, key) : NULL;
    if (entry) {
        waiter->on_done(waiter->opaque, &(job_outcome){.entry = entry, .origin = RESULT_HIT});
        cache_entry_release(entry);
        return true;
    }
    result_flight *equal = (result_flight *)single_flight_find(jobs->running, key);
    if (!equal)
        return false;
    waiter->origin = RESULT_COALESCED;
    equal->for_body |= waiter->has_body;
    ticket_add_client(&equal->slot.place, waiter->client);
    flight_join(&equal->base, &waiter->member);
    return true;
}

static void on_looked_up(void *opaque, cache_entry *entry)
{
    result_flight *look_up = opaque;
    look_up->entry = entry;
    if (entry)
        cache_keep(look_up->owner->params.results, entry);
    flight_post(&look_up->base);
}

void job_queue_find(job_queue *jobs, const digest *key, job_waiter *waiter)
{
    if (share_result(jobs, key, waiter))
        return;
    waiter->origin = RESULT_HIT;
    flight *equal = single_flight_find(jobs->looking_up, key);
    if (equal) {
        flight_join(equal, &waiter->member);
    } else if (tiers_any(jobs->params.tiers)) {
        result_flight *look_up = g_new0(result_flight, 1);
        look_up->owner = jobs;
        /* The tiers keep a deadline of their own, and answer a late look-up as a miss. */
        flight_begin(&look_up->base, jobs->looking_up, key, INFINITY, &waiter->member);
        tiers_look_up(jobs->params.tiers, key, on_looked_up, look_up);
    } else {
        waiter->on_done(waiter->opaque, &(job_outcome){0});
    }
}

void job_queue_run(job_queue *jobs, const digest *key, job_inputs *inputs, job_waiter *waiter)
{
    if (share_result(jobs, key, waiter)) {
        job_inputs_free(inputs);
        return;
    }
    result_flight *work = g_new(result_flight, 1);
    uint64_t body_bytes = waiter->has_body ? inputs->owner.bytes + inputs->spec_bytes : 0;
    *work = (result_flight){
        .owner = jobs,
        .inputs = inputs,
        .task = {run, on_ran, .opaque = work},
        .for_body = waiter->has_body,
        .slot = {jobs->params.turns,
                 .place = {waiter->client, .body_bytes = body_bytes, on_turn, .opaque = work}},
        .queue_ms = inputs->queue_ms,
    };
    waiter->origin = RESULT_MISS;
    flight_begin(&work->base, jobs->running, key, INFINITY, &waiter->member);
    enqueue(work, inputs->is_long);
}

bool job_queue_has(const job_queue *jobs, const digest *key)
{
    return single_flight_find(jobs->running, key);
}

void job_queue_leave(job_waiter *waiter)
{
    flight_leave(&waiter->member);
}

void job_queue_expire(job_queue *jobs, double now)
{
    tiers_expire(jobs->params.tiers, now);
    single_flight_expire(jobs->running, now);
}

job_queue_stats job_queue_measure(const job_queue *jobs)
{
    return (job_queue_stats){scheduler_measure(jobs->params.turns),
                             single_flight_dropped(jobs->running)};
}
