/* The steps from a request's parameters to its result. */
#include "server/jobs/cache_key.h"
#include "server/jobs/named_parts.h"
#include "server/routes/request_steps.h"

static bool parse(exchange *self)
{
    const service *front = self->service;
    const engine_hello *engine = supervisor_hello(front->engine);
    job_inputs *inputs = self->inputs;
    if (!parameters_parse(inputs, &self->params, front->settings->presets, &self->error))
        return false;
    self->edit.negotiated = parameters_negotiate(inputs, &self->params, engine->negotiable);
    named_parts_resolve(inputs, front->parts);
    if (!cache_key_hash_edit(&self->edit.hash, inputs, &engine->fingerprint, &self->error))
        return false;
    /* A URL's query is all there is to its edit. */
    if (self->stored.source) {
        digest spelling = parameters_hash(&self->params);
        lru_put(front->edits, &spelling, g_atomic_rc_box_dup(sizeof self->edit, &self->edit), 1);
    }
    return true;
}

step_status parse_edit(exchange *self)
{
    if (self->parsed)
        return STEP_NEXT;
    self->parsed = true;
    if (!self->inputs)
        exchange_create_inputs(self);
    return parameters_are_long(&self->params)
               ? exchange_in_background(self, self->service->parsers, parse, NULL)
               : step_status_of(parse(self));
}

step_status recall_or_parse_edit(exchange *self)
{
    digest spelling = parameters_hash(&self->params);
    parsed_edit *known = lru_find(self->service->edits, &spelling);
    if (!known)
        return parse_edit(self);
    self->edit = *known;
    g_atomic_rc_box_release(known);
    return STEP_NEXT;
}

static void on_outcome(void *opaque, const job_outcome *outcome)
{
    exchange *self = opaque;
    cache_entry_release(self->result);
    self->result = outcome->entry ? cache_entry_retain(outcome->entry) : NULL;
    self->origin = outcome->origin;
    self->queue_ms = outcome->queue_ms;
    if (outcome->error)
        self->error = *outcome->error;
    exchange_resume(self, !outcome->error);
}

static void leave_job(exchange *self)
{
    job_queue_leave(&self->for_job);
}

static job_waiter *wait_for_job(exchange *self)
{
    self->for_job = (job_waiter){.on_done = on_outcome, .opaque = self};
    exchange_wait(self, leave_job);
    return &self->for_job;
}

step_status find_result(exchange *self)
{
    digest key = exchange_key(self);
    job_queue_find(self->service->jobs, &key, wait_for_job(self));
    return STEP_WAITING;
}

step_status run_job(exchange *self)
{
    digest key = exchange_key(self);
    job_queue_run(self->service->jobs, &key, g_steal_pointer(&self->inputs), wait_for_job(self));
    return STEP_WAITING;
}
