#include "server/jobs/engine_call.h"

#include "server/base/clock.h"

#define TICK_MS 20
/* A request may be waiting for the worker that preloads. */
#define PRELOAD_TICK_MS 2
#define LONGEST_TICK_SECONDS 0.1

typedef struct call_timer {
    engine_call *call;
    job_flags *flags;
    double last_look, ran_for, late_for;
    uint64_t quick_bytes;
} call_timer;

static bool holds_others_up(const engine_call *call)
{
    return (!call->slot->is_spare && ticket_is_in_the_way(&call->slot->place)) ||
           budget_is_awaited(call->memory, call->held) || supervisor_is_awaited(call->engine);
}

/* The engine is late while it has not taken the job, once the deadline has passed, and while others
 * wait for a job that nobody wants any more. */
static bool keep_waiting(void *opaque)
{
    call_timer *watch = opaque;
    engine_call *call = watch->call;
    job_slot *slot = call->slot;
    double now = clock_now();
    /* A long gap means that this process was paused, as by `docker pause`, and the engine too. */
    double elapsed = MIN(now - watch->last_look, LONGEST_TICK_SECONDS);
    watch->last_look = now;
    watch->ran_for += elapsed;

    bool cancelled = warp_exec_cancelled(call->exec);
    job_slot_review(slot, watch->ran_for, cancelled);
    if (cancelled || slot->yielding)
        watch->flags->cancelled = true;
    bool is_quick = !slot->is_long && !slot->yielding && !cancelled;
    budget_mark_quick(call->memory, &watch->quick_bytes, is_quick ? call->held : 0);

    bool late =
        !watch->flags->started || now > call->deadline || (cancelled && holds_others_up(call));
    watch->late_for = late ? watch->late_for + elapsed : 0;
    call->stuck = watch->late_for > call->stuck_after;
    return !call->stuck;
}

static bool take_memory(engine_call *call, const message *asked)
{
    uint64_t held = call->input_bytes + call->held;
    if (asked->type == MESSAGE_RESERVE)
        return budget_grow_job(call->memory, held, asked->size, &call->refusal);
    return budget_check_job(call->memory, held, asked->size, &call->refusal) &&
           (asked->type == MESSAGE_START_QUICK || job_slot_lengthen(call->slot)) &&
           budget_try_job(call->memory, held, asked->size, !call->slot->is_long, &call->refusal);
}

/* Never waits for room: the job would hold its copy of the input meanwhile, and a place in the
 * engine. The caller waits instead, and tries again. */
static bool answer_reservation(engine_call *call, channel *link, const message *asked)
{
    if (asked->type != MESSAGE_RESERVE && asked->type != MESSAGE_START_QUICK &&
        asked->type != MESSAGE_START_LONG)
        return false;
    bool granted = take_memory(call, asked);
    if (granted)
        call->held += asked->size;
    else
        call->shortfall = asked->size;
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
        if (!answer_reservation(call, link, &received))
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
    budget_mark_quick(call->memory, &watch.quick_bytes, 0);
    call->started = link->flags->started;
    return ok;
}
