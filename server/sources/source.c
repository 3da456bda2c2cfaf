#include "server/sources/source.h"

#include <string.h>

#include "server/base/clock.h"
#include "server/sources/versions.h"

#define LOCAL_THREADS 4
#define REMOTE_THREADS 32
#define WAITING_FETCHES 1024
#define REMEMBERED_KEYS 65536

struct source {
    sources_params params;
    char *name;
    backend *files;
    uploads *store; /* or NULL */
    download_limits limits;
    pool *threads;
    versions *known;
    single_flight *fetches;
    bool serves_stale; /* so that the log says it once */
};

typedef struct key_fetch {
    flight base; /* keyed by the hash of `key` */
    source *origin;
    char *key; /* the backend's */
    atomic_bool started;

    /* The thread's, until the flight ends. */
    download transfer;
    file_version found;
    original *file;
    bool ok;
    api_error error;
} key_fetch;

static bool is_local(const source *origin)
{
    return origin->files->is_unchanged;
}

/* An upload's key ends in the hash of its bytes. */
static bool check_content(const key_fetch *fetch, api_error *error)
{
    char hex[DIGEST_HEX_SIZE];
    digest_hex(hex, &fetch->found.hash);
    return !fetch->origin->store || g_str_has_suffix(fetch->key, hex) ||
           api_fail(error, 502, "source_failed", "the stored upload is damaged; upload it again");
}

static void run_fetch(flight *self)
{
    key_fetch *fetch = (key_fetch *)self;
    backend *files = fetch->origin->files;
    download *transfer = &fetch->transfer;
    fetch->started = true;
    fetch->found.checked = clock_now();
    fetch->ok = files->fetch(files, fetch->key, transfer, &fetch->error);
    if (fetch->ok && !transfer->unchanged) {
        fetch->found.hash = digest_of(transfer->file.data, transfer->file.size);
        fetch->ok = check_content(fetch, &fetch->error);
        if (fetch->ok)
            fetch->file = original_create(download_take(transfer), &fetch->found.hash);
    }
    fetch->found.facts = transfer->facts;
    memcpy(fetch->found.validator, transfer->validator, VALIDATOR_SIZE);
    download_discard(transfer);
}

static void remember(flight *self)
{
    const key_fetch *fetch = (const key_fetch *)self;
    source *origin = fetch->origin;
    if (fetch->ok && !fetch->found.facts.no_store) {
        versions_set(origin->known, &self->key, &fetch->found);
        if (fetch->file)
            source_cache_keep(origin->params.originals, fetch->file);
    } else if (fetch->ok || !(fetch->transfer.source_down || fetch->error.status == 503)) {
        /* The source itself said no, so a later outage must not bring the file back. */
        versions_remove(origin->known, &self->key);
    }
    if (fetch->ok && origin->serves_stale) {
        origin->serves_stale = false;
        logger_say(origin->params.log, "info", "source %s answers again", origin->name);
    }
}

static void answer_from(source_waiter *waiter, const file_version *version, bool stale)
{
    digest hash = version->hash; /* the callback may change the table */
    source_outcome outcome = {&hash, .facts = version->facts};
    outcome.facts.stale = stale;
    waiter->done(waiter->opaque, &outcome);
}

/* For a source that is down: answers with the last known version if that may be, else the error. */
static void answer_stale(const key_fetch *fetch, source_waiter *waiter, const api_error *error)
{
    source *origin = fetch->origin;
    file_version *known = versions_find(origin->known, &fetch->base.key);
    double now = clock_now();
    if (waiter->needs_file || is_local(origin) || !known ||
        !version_may_be_stale(origin->known, known, now)) {
        waiter->done(waiter->opaque, &(source_outcome){.error = error});
        return;
    }
    if (!origin->serves_stale)
        logger_say(origin->params.log, "warning",
                   "source %s is down, so what is cached is served (--stale-if-error): %s",
                   origin->name, error->detail);
    origin->serves_stale = true;
    known->failed = now;
    answer_from(waiter, known, true);
}

static void ask(source *origin, const char *key, source_waiter *waiter, bool first_time);

static void notify(flight *self, flight_waiter *member, bool overdue)
{
    const key_fetch *fetch = (const key_fetch *)self;
    source_waiter *waiter = (source_waiter *)((char *)member - offsetof(source_waiter, member));
    if (overdue) {
        api_error late;
        backend_fail_late(&late);
        answer_stale(fetch, waiter, &late);
    } else if (waiter->joined_late || (fetch->ok && waiter->needs_file && !fetch->file)) {
        ask(fetch->origin, fetch->key, waiter, false);
    } else if (fetch->ok) {
        waiter->done(waiter->opaque, &(source_outcome){&fetch->found.hash, fetch->file,
                                                       .facts = fetch->found.facts});
    } else if (fetch->transfer.source_down) {
        answer_stale(fetch, waiter, &fetch->error);
    } else {
        waiter->done(waiter->opaque, &(source_outcome){.error = &fetch->error});
    }
}

static void destroy_fetch(flight *self)
{
    key_fetch *fetch = (key_fetch *)self;
    original_drop(fetch->file, fetch->origin->params.memory);
    g_free(fetch->key);
    g_free(fetch);
}

/* With a known version, the fetch is conditional. */
static void start_fetch(source *origin, const char *key, const digest *key_hash,
                        const file_version *known, source_waiter *waiter)
{
    double deadline = clock_now() + origin->params.timeout;
    key_fetch *fetch = g_new(key_fetch, 1);
    *fetch = (key_fetch){
        .origin = origin,
        .key = g_strdup(key),
        .transfer = {&origin->limits, deadline, &fetch->base.abandoned,
                     .immutable = origin->store != NULL},
    };
    if (known) {
        fetch->found.hash = known->hash;
        fetch->transfer.facts = known->facts;
        memcpy(fetch->transfer.validator, known->validator, VALIDATOR_SIZE);
    }
    flight_begin(&fetch->base, origin->fetches, key_hash, deadline, &waiter->member);
    if (flight_submit(&fetch->base, origin->threads))
        return;
    fetch->transfer.source_down = true;
    api_fail(&fetch->error, 503, "source_busy",
             "too many requests wait for this source; try again later");
    flight_end(&fetch->base);
}

static void ask(source *origin, const char *key, source_waiter *waiter, bool first_time)
{
    digest key_hash = digest_of(key, strlen(key));
    const file_version *known = waiter->needs_file ? NULL : versions_find(origin->known, &key_hash);
    double now = clock_now();
    bool fresh =
        known && version_is_fresh(origin->known, known, now) &&
        (!is_local(origin) || origin->files->is_unchanged(origin->files, key, known->validator));
    if (fresh || (known && version_awaits_retry(origin->known, known, now))) {
        answer_from(waiter, known, !fresh);
        return;
    }
    key_fetch *running = (key_fetch *)single_flight_find(origin->fetches, &key_hash);
    /* A directory shows changes at once, and a read that began before this request came may have
     * missed one. So the request waits for that read, and then asks again. */
    waiter->joined_late = running && running->started && first_time && is_local(origin);
    if (running)
        flight_join(&running->base, &waiter->member);
    else if (!known && waiter->avoids_reading)
        waiter->done(waiter->opaque, &(source_outcome){0});
    else
        start_fetch(origin, key, &key_hash, known, waiter);
}

void source_ask(source *origin, const char *key, source_waiter *waiter)
{
    char object[UPLOADS_KEY_SIZE];
    api_error error;
    if (origin->store ? uploads_key(object, key) || backend_fail_missing(&error)
                      : backend_check_key(key, &error))
        ask(origin, origin->store ? object : key, waiter, !waiter->needs_file);
    else
        waiter->done(waiter->opaque, &(source_outcome){.error = &error});
}

void source_leave(source_waiter *waiter)
{
    flight_leave(&waiter->member);
}

void source_forget(source *origin, const char *key)
{
    char object[UPLOADS_KEY_SIZE];
    if (origin->store && uploads_key(object, key))
        key = object;
    digest key_hash = digest_of(key, strlen(key));
    versions_remove(origin->known, &key_hash);
    single_flight_forget(origin->fetches, &key_hash);
}

void source_expire(source *origin, double now)
{
    single_flight_expire(origin->fetches, now);
}

static bool open_uploads(source *origin, api_error *error)
{
    origin->store = uploads_create(origin->files, &origin->limits, origin->params.uploads_size,
                                   origin->params.timeout);
    /* A bucket that is down must not keep the server from starting. */
    return !is_local(origin) || uploads_check_format(origin->store, error);
}

source *source_create(const sources_params *params, const char *name, const char *location,
                      api_error *error)
{
    static const flight_ops ops = {run_fetch, remember, notify, destroy_fetch};
    backend *files = backend_open(
        location, &(backend_params){params->timeout, params->instance_metadata, params->log},
        error);
    if (!files)
        return NULL;
    source *origin = g_new(source, 1);
    *origin = (source){
        .params = *params,
        .name = g_strdup(name),
        .files = files,
        .limits = {params->memory, params->max_upload, .share = params->memory_limit / 4},
        .known = versions_create(params->remember ? REMEMBERED_KEYS : 0, params->revalidate_after,
                                 params->stale_if_error),
        .fetches = single_flight_create(&ops, params->box, params->remember),
    };
    origin->threads =
        pool_create(is_local(origin) ? LOCAL_THREADS : REMOTE_THREADS, WAITING_FETCHES);
    if (!origin->threads)
        api_fail(error, 500, "no_resources", "the system allows too few threads");
    else if (strcmp(name, UPLOADS_NAME) != 0 || open_uploads(origin, error))
        return origin;
    source_stop(origin);
    source_free(origin);
    return NULL;
}

void source_stop(source *origin)
{
    pool_free(g_steal_pointer(&origin->threads));
}

void source_free(source *origin)
{
    uploads_free(origin->store);
    origin->files->free(origin->files);
    versions_free(origin->known);
    single_flight_free(origin->fetches);
    g_free(origin->name);
    g_free(origin);
}

const char *source_name(const source *origin)
{
    return origin->name;
}

uploads *source_uploads(const source *origin)
{
    return origin->store;
}
