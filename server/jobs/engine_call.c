#include "server/jobs/engine_call.h"

#include "server/base/clock.h"

#define TICK_MS 20
/* A request may be waiting for the worker that preloads. */
#define PRELOAD_TICK_MS 2
#define LONGEST_TICK_SECONDS 0.1

typedef struct call_timer {
    engine_call *call;
    job_flags *flags;
    double last_look, late_for;
} call_timer;

/* The engine is late while it has not taken the job, and once the deadline has passed. */
static bool keep_waiting(void *opaque)
{
    call_timer *watch = opaque;
    engine_call *call = watch->call;
    if (warp_exec_cancelled(call->exec))
        watch->flags->cancelled = true;
    double now = clock_now();
    /* A long gap means that this process was paused, as by `docker pause`, and the engine too. */
    double elapsed = MIN(now - watch->last_look, LONGEST_TICK_SECONDS);
    bool late = !watch->flags->started || now > call->deadline;
    watch->late_for = late ? watch->late_for + elapsed : 0;
    watch->last_look = now;
    call->stuck = watch->late_for > call->stuck_after;
    return !call->stuck;
}

/* Never waits for room: the job would hold its copy of the input meanwhile, and a place in the
 * engine. The caller waits instead, and tries again. */
static bool answer_reservation(engine_call *call, channel *link, uint64_t bytes)
{
    bool granted =
        budget_grow_job(call->memory, call->input_bytes + call->held, bytes, &call->refusal);
    if (granted)
        call->held += bytes;
    else
        call->shortfall = bytes;
    return channel_send(link, granted ? MESSAGE_GRANTED : MESSAGE_REFUSED, 0);
}

/* A large result exists twice while it is copied, which the job's estimate does not count. */
static bool read_reply(job_reply *reply, engine_call *call, channel *link, uint64_t size)
{
    if (size > link->window_size && size <= call->largest_body) {
        budget_charge_job(call->memory, size);
        call->held += size;
    }
    return job_reply_read(reply, link, size, call->largest_body);
}

static bool converse(job_reply *reply, engine_call *call, channel *link)
{
    if (!job_message_send(link, call->job))
        return false;
    for (message received; channel_receive(link, &received);) {
        if (received.type == MESSAGE_STREAM)
            return read_reply(reply, call, link, received.size);
        if (received.type != MESSAGE_RESERVE || !answer_reservation(call, link, received.size))
            return false;
    }
    return false;
}

bool engine_call_run(job_reply *reply, engine_call *call, channel *link)
{
    call_timer watch = {call, link->flags, .last_look = clock_now()};
    channel watched = *link;
    watched.keep_waiting = keep_waiting;
    watched.opaque = &watch;
    watched.tick_ms = call->job->kind == JOB_PRELOAD ? PRELOAD_TICK_MS : TICK_MS;
    bool ok = converse(reply, call, &watched);
    call->started = link->flags->started;
    return ok;
}
