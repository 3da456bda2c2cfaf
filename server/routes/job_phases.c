/* The phases from a request's parameters to its result. */
#include "server/jobs/cache_key.h"
#include "server/jobs/named_parts.h"
#include "server/routes/phases.h"

/* A stored image's request has no body, so the same spelling gives the same spec. */
static digest spelling_of(const exchange *self)
{
    digest spelling = parameters_hash(&self->params);
    spelling.bytes[0] ^= self->kind;
    for (int i = 0; i < self->part_count; i++)
        spelling = cache_key(&spelling, &self->parts[i].file->hash);
    return spelling;
}

static bool parse(exchange *self)
{
    const service *front = self->service;
    const engine_hello *engine = supervisor_hello(front->engine);
    job_inputs *inputs = self->inputs;
    if (!parameters_parse(inputs, &self->params, self->defined->presets, &self->error))
        return false;
    self->spec.negotiated = parameters_negotiate(inputs, &self->params, engine->negotiable);
    named_parts_resolve(inputs, self->defined->parts);
    if (!cache_key_hash_spec(&self->spec.hash, inputs, &engine->fingerprint, &self->error))
        return false;
    if (self->stored.source) {
        digest spelling = spelling_of(self);
        lru_put(self->defined->query_specs, &spelling,
                g_atomic_rc_box_dup(sizeof self->spec, &self->spec), 1);
    }
    return true;
}

phase_status parse_spec(exchange *self)
{
    if (self->parsed)
        return PHASE_NEXT;
    self->parsed = true;
    if (!self->inputs)
        exchange_create_inputs(self);
    return parameters_are_long(&self->params)
               ? exchange_in_background(self, self->service->parsers, parse, NULL)
               : phase_status_of(parse(self));
}

phase_status recall_or_parse_spec(exchange *self)
{
    digest spelling = spelling_of(self);
    hashed_spec *known = lru_find(self->defined->query_specs, &spelling);
    if (!known)
        return parse_spec(self);
    self->spec = *known;
    g_atomic_rc_box_release(known);
    return PHASE_NEXT;
}

static void on_outcome(void *opaque, const job_outcome *outcome)
{
    exchange *self = opaque;
    cache_entry_release(self->result);
    self->result = outcome->entry ? cache_entry_retain(outcome->entry) : NULL;
    self->origin = outcome->origin;
    self->queue_ms = MAX(self->queue_ms, outcome->queue_ms);
    bool lacks_memory =
        self->stored.restart && outcome->error && g_str_equal(outcome->error->code, "memory_full");
    if (outcome->postponed || lacks_memory) {
        self->stored.is_long |= outcome->postponed;
        self->parsed = self->inputs != NULL;
        exchange_go_on(self, lacks_memory ? await_memory(self) : await_read_ahead(self));
        return;
    }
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
    self->for_job = (job_waiter){.on_done = on_outcome,
                                 .opaque = self,
                                 .client = request_client(self->req),
                                 .has_body = !self->stored.restart};
    exchange_wait(self, leave_job);
    return &self->for_job;
}

phase_status find_result(exchange *self)
{
    digest key = exchange_key(self);
    if (job_queue_has(self->service->jobs, &key))
        exchange_drop_original(self);
    job_queue_find(self->service->jobs, &key, wait_for_job(self));
    return PHASE_WAITING;
}

phase_status run_job(exchange *self)
{
    digest key = exchange_key(self);
    self->inputs->memory_only |= self->parts_forbid_storing;
    job_queue_run(self->service->jobs, &key, g_steal_pointer(&self->inputs), wait_for_job(self));
    return PHASE_WAITING;
}
