#include "server/jobs/job_queue.h"

#include <math.h>

#include "server/base/clock.h"
#include "server/jobs/preloader.h"

struct job_queue {
    job_queue_params params;
    pool *workers; /* each waits on the engine's worker for one job */
    single_flight *running, *looking_up;
    preloader *idle_work;
};

/* A job, or a look-up in the tiers. */
typedef struct result_flight {
    flight base;
    job_queue *owner;
    job_inputs *inputs; /* NULL for a look-up */
    double submitted;
    atomic_bool started;

    /* The other thread's, until the flight ends. */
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
    double timeout = work->owner->params.dispatch.timeout;
    if (work->started)
        api_fail(error, 504, "timeout", "the job did not finish in %g s (--timeout)", timeout);
    else
        api_fail(error, 503, "queue_timeout", "no worker came free in %g s; try again later",
                 timeout);
}

static void run(flight *self)
{
    result_flight *work = (result_flight *)self;
    const job_queue_params *params = &work->owner->params;
    double now = clock_now();
    work->queue_ms = (now - work->submitted) * 1e3;
    self->deadline = now + params->dispatch.timeout;
    work->started = true;

    warp_exec exec = {.cancelled = is_cancelled, .opaque = self};
    dispatch_job(&work->reply, &params->dispatch,
                 &(dispatch_request){work->inputs, self->key, &exec, &self->deadline});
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
        outcome.error = work->inputs && !work->entry ? &work->reply.error : NULL;
        outcome.queue_ms = work->queue_ms;
    }
    waiter->on_done(waiter->opaque, &outcome);
}

static void destroy(flight *self)
{
    result_flight *work = (result_flight *)self;
    const job_queue *jobs = work->owner;
    /* With no queue, a request would be refused instead of interrupting the preloading. */
    if (work->inputs && work->inputs->preloads && jobs->workers && jobs->params.queue_limit)
        preloader_offer(jobs->idle_work, work->inputs, work->reply.frame);
    job_inputs_free(work->inputs);
    cache_entry_release(work->entry);
    g_free(work);
}

job_queue *job_queue_create(const job_queue_params *params)
{
    static const flight_ops ops = {.run = run, .notify = notify, .destroy = destroy};
    pool *workers = pool_create(params->dispatch.setup.workers, params->queue_limit);
    if (!workers)
        return NULL;
    job_queue *jobs = g_new(job_queue, 1);
    *jobs = (job_queue){*params, workers,
                        single_flight_create(&ops, params->box, params->results != NULL),
                        single_flight_create(&ops, params->box, true),
                        preloader_create(&jobs->params.dispatch, workers, params->box)};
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
    flight *equal = single_flight_find(jobs->running, key);
    waiter->origin = RESULT_COALESCED;
    if (equal)
        flight_join(equal, &waiter->member);
    return equal != NULL;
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
    *work = (result_flight){.owner = jobs, .inputs = inputs, .submitted = clock_now()};
    waiter->origin = RESULT_MISS;
    flight_begin(&work->base, jobs->running, key, work->submitted + jobs->params.dispatch.timeout,
                 &waiter->member);
    if (flight_submit(&work->base, jobs->workers))
        return;
    pool_fail_full(&work->reply.error);
    flight_end(&work->base);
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
    return (job_queue_stats){pool_measure(jobs->workers), single_flight_dropped(jobs->running)};
}
