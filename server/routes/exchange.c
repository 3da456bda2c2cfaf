#include "server/routes/exchange.h"

#include "server/jobs/cache_key.h"
#include "server/routes/phases.h"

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
    for (int i = 0; i < self->part_count; i++)
        original_drop(self->parts[i].file, self->service->memory);
    translated_release(self->foreign);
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

/* Whether the original is missing or unusable, as opposed to a fault of the request or of ours. */
static bool blames_original(const exchange *self)
{
    static const char *const codes[] = {"no_such_image",     "source_failed",
                                        "source_timeout",    "original_too_large",
                                        "damaged_image",     "truncated_image",
                                        "disabled_format",   "unsupported_format",
                                        "unsupported_image", "quarantined_image",
                                        "too_many_pixels",   "too_many_frames",
                                        "too_large",         NULL};
    return self->stored.restart && !*self->error.pointer &&
           g_strv_contains(codes, self->error.code);
}

static phase_status fail_or_fall_back(exchange *self)
{
    doubt_original(self);
    const char *key = self->foreign ? self->foreign->original.key : NULL;
    if (key)
        request_note_original(self->req,
                              strstr(key, "://") ? url_without_secrets(key) : g_strdup(key));
    bool falls_back = blames_original(self) && self->kind == JOB_TRANSFORM &&
                      (self->service->settings->imgproxy.fallback_url ||
                       hashed_part_find(self->defined->parts, FALLBACK_PART));
    const dialect *language = self->foreign ? self->foreign->language : NULL;
    if (language && language->status_of)
        self->error.status = language->status_of(&self->error);
    if (falls_back) {
        self->original_error = self->error;
        self->next = fallback_phases;
        return PHASE_NEXT;
    }
    const api_error *first = &self->original_error;
    if (first->status)
        api_fail(&self->error, first->status, first->code, "%s; the fallback image failed too: %s",
                 first->detail, self->error.detail);
    request_fail(self->req, &self->error);
    return PHASE_RESPONDED;
}

void exchange_go_on(exchange *self, phase_status status)
{
    while (status == PHASE_NEXT || status == PHASE_FAILED)
        status = status == PHASE_NEXT ? (*self->next++)(self) : fail_or_fall_back(self);
    if (status == PHASE_RESPONDED)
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
    for (int i = 0; i < self->part_count; i++)
        if (self->parts[i].file)
            exchange_share_part(self, &self->parts[i]);
}

void exchange_share_part(exchange *self, const stored_part *fetched)
{
    original *file = fetched->file;
    hashed_part part = {{fetched->name, file->bytes.data, file->bytes.size}, file->hash};
    self->inputs->originals = g_slist_prepend(self->inputs->originals, original_retain(file));
    if (g_str_equal(fetched->name, "image"))
        self->inputs->image = part;
    else
        g_array_append_val(self->inputs->parts, part);
}

digest exchange_key(const exchange *self)
{
    return cache_key(&self->spec.hash, &self->image_hash);
}
