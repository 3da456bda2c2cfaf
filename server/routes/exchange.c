#include "server/routes/exchange.h"

#include "server/jobs/cache_key.h"

void exchange_drop_original(exchange *self)
{
    original_drop(g_steal_pointer(&self->stored.file), self->service->memory);
    if (self->stored.read_ahead)
        ticket_leave(self->stored.read_ahead);
    g_free(g_steal_pointer(&self->stored.read_ahead));
}

static void exchange_free(exchange *self)
{
    cache_entry_release(self->result);
    job_inputs_free(self->inputs);
    exchange_drop_original(self);
    parameters_clear(&self->params);
    body_release(self->body);
    definitions_release(self->defined);
    g_free(self);
}

/* An original that came without a length and does not decode was probably cut on its way. */
static void doubt_original(const exchange *self)
{
    const char *code = self->error.code;
    if (self->stored.facts.unsized &&
        (g_str_equal(code, "truncated_image") || g_str_equal(code, "damaged_image")))
        source_forget(self->stored.source, self->stored.key);
}

void exchange_go_on(exchange *self, phase_status status)
{
    while (status == PHASE_NEXT)
        status = (*self->next++)(self);
    if (status == PHASE_FAILED) {
        doubt_original(self);
        request_fail(self->req, &self->error);
    }
    if (status != PHASE_WAITING)
        exchange_free(self);
}

void exchange_resume(exchange *self, bool ok)
{
    exchange_go_on(self, phase_status_of(ok));
}

void exchange_start(request *req, const service *front, phase *const *phases, job_kind kind)
{
    exchange *self = g_new(exchange, 1);
    *self = (exchange){req, front, kind, .body = request_take_body(req), .next = phases};
    self->defined = reloader_definitions(front->files);
    parameters_init(&self->params, req);
    exchange_resume(self, true);
}

static void leave_wait(void *opaque)
{
    exchange *self = opaque;
    self->stop_waiting(self);
    exchange_free(self);
}

void exchange_wait(exchange *self, void (*stop_waiting)(exchange *self))
{
    self->stop_waiting = stop_waiting;
    request_wait(self->req, leave_wait, self);
}

static void run_work(void *opaque)
{
    exchange *self = opaque;
    self->work_succeeded = self->work(self);
}

static void on_work_done(void *opaque)
{
    exchange *self = opaque;
    if (self->after_work)
        self->after_work(self);
    if (self->req)
        exchange_resume(self, self->work_succeeded);
    else
        exchange_free(self);
}

/* Work that has started cannot be stopped, so the exchange stays until it is done. */
static void leave_work(void *opaque)
{
    exchange *self = opaque;
    self->req = NULL;
    if (background_withdraw(&self->task))
        exchange_free(self);
}

phase_status exchange_in_background(exchange *self, pool *threads, bool (*work)(exchange *self),
                                    void (*after_work)(exchange *self))
{
    self->work = work;
    self->after_work = after_work;
    self->task = (background_task){run_work, on_work_done, .opaque = self};
    if (!background_start(&self->task, threads, self->service->box)) {
        pool_fail_full(&self->error);
        return PHASE_FAILED;
    }
    request_wait(self->req, leave_work, self);
    return PHASE_WAITING;
}

static void release_body(void *body, budget *memory G_GNUC_UNUSED)
{
    body_release(body);
}

void exchange_create_inputs(exchange *self)
{
    self->inputs = job_inputs_create(self->kind, self->service->memory);
    if (self->body)
        self->inputs->owner =
            (part_owner){release_body, body_retain(self->body), body_size(self->body)};
}

digest exchange_key(const exchange *self)
{
    return cache_key(&self->spec.hash, &self->image_hash);
}
