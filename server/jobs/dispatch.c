#include "server/jobs/dispatch.h"

#include <math.h>
#include <stdlib.h>

#include "server/base/clock.h"
#include "server/jobs/cache_key.h"
#include "server/jobs/engine_call.h"

/* Enough for a small job, which then need not ask. It is given only while memory is plentiful. */
#define ADVANCE_BYTES ((uint64_t)16 << 20)
#define PLENTY_OF_ADVANCES 4
/* A cap, since crashes that other jobs cause could interrupt a job without end. */
#define MOST_INTERRUPTIONS 8
/* The kernel kills the engine first when any program takes the machine's last memory. So it takes
 * this many kills to show that the job's own memory is the cause. */
#define KILLS_TO_REFUSE 6

typedef struct job_progress {
    const dispatcher *context;
    const dispatch_request *request;
    job_identity identity;
    job_slot *slot;
    job_message job;
    uint64_t input_bytes; /* in the front */
    uint64_t copy_bytes;  /* of the inputs, in the engine */
    bool suspect;
    int interruptions, kills;
} job_progress;

typedef enum attempt_outcome {
    ATTEMPT_FINAL,
    ATTEMPT_AGAIN,
} attempt_outcome;

static bool fail_unavailable(api_error *error)
{
    return api_fail(error, 503, "engine_unavailable", "the engine keeps failing; try again later");
}

/* The wait for a restart, or for suspects to finish, has a timeout of its own. */
static channel *await_channel(const job_progress *progress, bool alone)
{
    const dispatch_request *request = progress->request;
    double left = MIN(*request->deadline - clock_now(), progress->context->timeout);
    *request->deadline = *request->deadline + progress->context->timeout;
    channel *link = supervisor_acquire(progress->context->engine, alone, request->exec);
    if (link)
        *request->deadline = clock_now() + left;
    return link;
}

static attempt_outcome after_death(job_reply *reply, job_progress *progress,
                                   const engine_call *call, engine_death death)
{
    const dispatcher *context = progress->context;
    *reply = (job_reply){0};
    fail_unavailable(&reply->error);
    if (call->started && death.fault != ENGINE_STUCK) {
        progress->suspect = true;
        if (death.jobs_running == 1 && !death.killed_from_outside)
            quarantine_strike(context->strikes, &progress->identity, death.fault);
        else if (death.jobs_running == 1 && ++progress->kills == KILLS_TO_REFUSE)
            for (int i = 0; i < STRIKES_TO_REFUSE; i++)
                quarantine_strike(context->strikes, &progress->identity, ENGINE_TOO_LARGE);
    } else if (call->started && call->stuck && clock_now() > call->deadline) {
        quarantine_strike(context->strikes, &progress->identity, ENGINE_STUCK);
    }
    if (warp_exec_cancelled(progress->request->exec) || progress->slot->yielding ||
        ++progress->interruptions > MOST_INTERRUPTIONS)
        return ATTEMPT_FINAL;
    *progress->request->deadline = clock_now() + context->timeout;
    return ATTEMPT_AGAIN;
}

/* A frame for the cache is decoded whole, which takes more memory. That must not decide the answer,
 * so a job that is refused its memory does without. */
static attempt_outcome do_without_frames(job_progress *progress)
{
    if (!progress->job.caches_frames || progress->job.kind == JOB_PRELOAD ||
        warp_exec_cancelled(progress->request->exec))
        return ATTEMPT_FINAL;
    progress->job.caches_frames = false;
    progress->job.granted = 0;
    return ATTEMPT_AGAIN;
}

static attempt_outcome after_reply(job_reply *reply, job_progress *progress,
                                   const engine_call *call)
{
    if (!reply->ok && progress->slot->yielding)
        return ATTEMPT_FINAL;
    if (!reply->ok && call->shortfall) {
        reply->error = call->refusal;
        if (call->refusal.status == 413)
            return do_without_frames(progress);
        progress->job.granted = call->held - progress->copy_bytes + call->shortfall;
        return ATTEMPT_AGAIN;
    }
    if (reply->ok || !warp_exec_cancelled(progress->request->exec))
        quarantine_acquit(progress->context->strikes, &progress->identity);
    return ATTEMPT_FINAL;
}

/* The caller has taken the job's memory from the budget; this gives it back. */
static attempt_outcome call_engine(job_reply *reply, job_progress *progress, bool alone)
{
    const dispatcher *context = progress->context;
    channel *link = await_channel(progress, alone);
    engine_call call = {.job = &progress->job,
                        .exec = progress->request->exec,
                        .deadline = *progress->request->deadline,
                        .stuck_after = context->stuck_after,
                        .slot = progress->slot,
                        .engine = context->engine,
                        .memory = context->memory,
                        .input_bytes = progress->input_bytes,
                        .largest_body = context->setup.memory_limit,
                        .held = progress->copy_bytes + progress->job.granted};
    attempt_outcome outcome = ATTEMPT_FINAL;
    if (!link) {
        fail_unavailable(&reply->error);
    } else if (engine_call_run(reply, &call, link)) {
        supervisor_release(context->engine, link);
        outcome = after_reply(reply, progress, &call);
    } else {
        engine_fault fault = call.stuck ? ENGINE_STUCK : ENGINE_CRASHED;
        outcome =
            after_death(reply, progress, &call, supervisor_report(context->engine, link, fault));
    }
    budget_return_job(context->memory, call.held);
    return outcome;
}

/* A quick job that must wait for more than the headroom waits as a long one, in order. */
static bool await_memory(job_progress *progress, api_error *error)
{
    const dispatcher *context = progress->context;
    job_slot *slot = progress->slot;
    uint64_t bytes = progress->copy_bytes + progress->job.granted;
    if (budget_try_job(context->memory, progress->input_bytes, bytes, !slot->is_long, error))
        return true;
    if (error->status == 413 ||
        (bytes > dispatch_headroom(context->setup.memory_limit) && !job_slot_lengthen(slot)))
        return false;
    return (slot->is_long ? budget_take_job : budget_take_quick)(
        context->memory, bytes, progress->input_bytes, progress->request->exec, error);
}

static attempt_outcome attempt(job_reply *reply, job_progress *progress)
{
    const dispatcher *context = progress->context;
    *reply = (job_reply){0};
    /* A file must not fail because it had to wait for those converted beside it. */
    if (context->setup.for_command)
        *progress->request->deadline = INFINITY;
    bool has_strike;
    if (!quarantine_admit(&has_strike, context->strikes, &progress->identity, &reply->error))
        return ATTEMPT_FINAL;
    bool alone = has_strike || progress->suspect;
    progress->slot->is_long |= alone; /* no other job could use its lane meanwhile */
    if (!await_memory(progress, &reply->error))
        return progress->slot->yielding ? ATTEMPT_FINAL : do_without_frames(progress);
    return call_engine(reply, progress, alone);
}

static void attempt_until_final(job_reply *reply, job_progress *progress)
{
    const dispatcher *context = progress->context;
    const job_inputs *inputs = progress->request->inputs;
    progress->input_bytes = inputs->owner.bytes + inputs->spec_bytes;
    progress->copy_bytes =
        job_message_copy_bytes(&progress->job, context->setup.window_size) + inputs->spec_bytes;
    uint64_t plenty = ADVANCE_BYTES * PLENTY_OF_ADVANCES * context->setup.workers;
    if (!progress->copy_bytes && budget_unused(context->memory) >= plenty)
        progress->job.granted = ADVANCE_BYTES;
    while (attempt(reply, progress) == ATTEMPT_AGAIN)
        continue;
}

/* The image first. Released with g_free. */
static api_part *list_parts(const job_inputs *inputs)
{
    api_part *parts = g_new(api_part, 1 + inputs->parts->len);
    parts[0] = inputs->image.part;
    for (unsigned i = 0; i < inputs->parts->len; i++)
        parts[1 + i] = g_array_index(inputs->parts, hashed_part, i).part;
    return parts;
}

void dispatch_job(job_reply *reply, const dispatcher *context, const dispatch_request *request)
{
    const job_inputs *inputs = request->inputs;
    api_part *parts = list_parts(inputs);
    /* jansson writes 17 digits, so every number arrives as it was. */
    char *spec = json_dumps(inputs->spec, JSON_COMPACT);
    char *options = json_dumps(inputs->options, JSON_COMPACT);
    job_slot unscheduled = {.is_long = true, .is_spare = true};
    job_progress progress = {
        context,
        request,
        {cache_key_hash_files(inputs), request->key},
        request->slot ? request->slot : &unscheduled,
        .job = {.kind = inputs->kind,
                .accepted = inputs->accepted,
                .zip = inputs->zip,
                .caches_frames = inputs->caches_frames && context->setup.largest_frame,
                .image_hash = inputs->image.hash,
                .part_count = 1 + (int)inputs->parts->len,
                .parts = parts,
                .spec = spec,
                .options = options,
                .include = inputs->include},
    };
    *reply = (job_reply){0};
    if ((spec || !inputs->spec) && (options || !inputs->options))
        attempt_until_final(reply, &progress);
    else
        api_fail_memory(&reply->error);
    reply->result.warnings |= inputs->warnings;
    free(options);
    free(spec);
    g_free(parts);
}
