/* The phases that lead from /v1/images/{source}/{key} to a stored image. */
#include <string.h>

#include "server/base/clock.h"
#include "server/http/access.h"
#include "server/http/signature.h"
#include "server/routes/phases.h"

/* A page's <img> cannot send a header, so signatures take the place of API keys here. A URL that
 * its dialect has not signed needs what ours do, or imgproxy's secret, which is checked earlier. */
phase_status authorize_url(exchange *self)
{
    const config *settings = self->service->settings;
    stored_image *stored = &self->stored;
    const translation *foreign = self->foreign ? &self->foreign->asked : NULL;
    int64_t expires = INT64_MAX;
    bool ok = true;
    stored->is_signed = foreign && foreign->is_signed;
    if (!stored->is_signed && settings->signing_keys->len) {
        GArray *query = request_query(self->req);
        ok = stored->is_signed = signature_check(&expires, settings->signing_keys,
                                                 request_path(self->req), query, &self->error);
        g_array_unref(query);
    } else if (!stored->is_signed && !(foreign && settings->imgproxy.has_secret)) {
        stored->needs_api_key = settings->api_keys->len;
        ok = access_check_key(settings, request_header(self->req, "Authorization"), &self->error);
    }
    stored->url_expires = foreign && foreign->expires ? MIN(foreign->expires, expires) : expires;
    return phase_status_of(ok);
}

source *source_of_path(const char **key, const sources *all, const char *path, api_error *error)
{
    const char *name = path + strlen(SIGNED_PATHS), *slash = strchr(name, '/');
    if (!slash || !slash[1]) {
        api_fail(error, 404, "not_found", "an image's path is " SIGNED_PATHS "SOURCE/KEY");
        return NULL;
    }
    *key = slash + 1;
    return sources_find(all, name, slash - name, error);
}

phase_status find_source(exchange *self)
{
    if (self->foreign)
        return find_translated_sources(self);
    self->stored.source = source_of_path(&self->stored.key, self->service->sources,
                                         request_path(self->req), &self->error);
    return phase_status_of(self->stored.source != NULL);
}

static void on_turn(void *opaque, const api_error *refusal)
{
    exchange *self = opaque;
    self->queue_ms += (clock_now() - self->stored.waiting_since) * 1e3;
    if (refusal)
        self->error = *refusal;
    exchange_resume(self, !refusal);
}

/* An original that is in memory does not wait behind downloads, which may hang. */
static lane *read_ahead_lane(const exchange *self, bool for_long_jobs)
{
    const service *front = self->service;
    const void *from = self->stored.is_cached ? (void *)front->originals : self->stored.source;
    return scheduler_read_ahead(front->turns, from, for_long_jobs);
}

/* Starts the exchange's ticket, and gives the lane that it is for. */
static lane *prepare_read_ahead(exchange *self)
{
    stored_image *stored = &self->stored;
    stored->waiting_since = clock_now();
    double left = self->service->settings->timeout - self->queue_ms * 1e-3;
    stored->read_ahead = g_new(ticket, 1);
    *stored->read_ahead = (ticket){request_client(self->req), stored->waiting_since + left,
                                   .on_turn = on_turn, .opaque = self};
    return read_ahead_lane(self, stored->is_long);
}

static bool try_read_ahead(exchange *self)
{
    if (self->stored.read_ahead)
        return true;
    lane *wanted = prepare_read_ahead(self);
    return scheduler_try(wanted, self->stored.read_ahead);
}

phase_status await_read_ahead(exchange *self)
{
    exchange_drop_original(self);
    self->next = self->stored.restart;
    lane *wanted = prepare_read_ahead(self);
    ticket_status status = scheduler_enter(wanted, self->stored.read_ahead, &self->error);
    if (status != TICKET_WAITS)
        return phase_status_of(status == TICKET_HOLDS);
    exchange_wait(self, exchange_drop_original);
    return PHASE_WAITING;
}

phase_status await_memory(exchange *self)
{
    if (try_read_ahead(self))
        scheduler_back_off(self->stored.read_ahead);
    return await_read_ahead(self);
}

static void drop_original(void *file, budget *memory)
{
    original_drop(file, memory);
}

static void give_original_to_job(exchange *self)
{
    original *file = g_steal_pointer(&self->stored.file);
    job_inputs *inputs = self->inputs;
    inputs->image = (hashed_part){{"image", file->bytes.data, file->bytes.size}, file->hash};
    inputs->owner = (part_owner){drop_original, file, file->bytes.size};
    ticket_weigh(self->stored.read_ahead, file->bytes.size);
    inputs->read_ahead = g_steal_pointer(&self->stored.read_ahead);
    inputs->long_read_ahead = read_ahead_lane(self, true);
    inputs->is_long = self->stored.is_long;
    inputs->queue_ms = self->queue_ms;
    inputs->memory_only = self->stored.facts.no_store;
    inputs->caches_frames = !inputs->memory_only;
    /* Only uploads are preloaded: other sources' images are often requested just once. */
    inputs->preloads = source_uploads(self->stored.source) != NULL;
}

/* The file may have changed since it was identified, and the result's key then changes with it. */
static bool accept_outcome(exchange *self, const source_outcome *outcome)
{
    if (!outcome->hash) {
        self->error = *outcome->error;
        return false;
    }
    if (outcome->file && !original_use(outcome->file, self->service->memory, &self->error))
        return false;
    self->stored.file = outcome->file;
    self->stored.facts = outcome->facts;
    self->image_hash = *outcome->hash;
    if (self->for_source.needs_file)
        give_original_to_job(self);
    return true;
}

static void on_outcome(void *opaque, const source_outcome *outcome)
{
    exchange *self = opaque;
    if (!outcome->hash && !outcome->error)
        exchange_go_on(self, await_read_ahead(self));
    else if (accept_outcome(self, outcome))
        exchange_resume(self, true);
    else
        exchange_go_on(self, self->error.status == 503 ? await_memory(self) : PHASE_FAILED);
}

static void leave_source(exchange *self)
{
    source_leave(&self->for_source);
}

static phase_status ask_source(exchange *self, bool needs_file)
{
    self->for_source = (source_waiter){on_outcome, self, .needs_file = needs_file,
                                       .avoids_reading = !self->stored.read_ahead};
    exchange_wait(self, leave_source);
    source_ask(self->stored.source, self->stored.key, &self->for_source);
    return PHASE_WAITING;
}

phase_status identify_original(exchange *self)
{
    self->stored.restart = self->next - 1;
    return ask_source(self, false);
}

phase_status fetch_original(exchange *self)
{
    const service *front = self->service;
    original *cached = source_cache_find(front->originals, &self->image_hash);
    bool is_cached = cached != NULL;
    /* One that was evicted during its wait must take its turn among the downloads. */
    if (self->stored.is_cached && !is_cached && !self->stored.file)
        exchange_drop_original(self);
    if (!self->stored.read_ahead)
        self->stored.is_cached = is_cached;
    bool has_turn = try_read_ahead(self);
    if (has_turn && cached && !self->stored.file &&
        original_use(cached, front->memory, &self->error))
        self->stored.file = cached;
    original_release(cached);
    if (!has_turn)
        return await_read_ahead(self);
    if (!self->stored.file)
        return is_cached ? await_memory(self) : ask_source(self, true);
    give_original_to_job(self);
    return PHASE_NEXT;
}
