#include "server/sources/source.h"

#include <math.h>
#include <string.h>

#include "api/codec/format.h"
#include "server/base/clock.h"
#include "server/sources/versions.h"

#define LOCAL_THREADS 4
#define REMOTE_THREADS 32
#define WAITING_FETCHES 1024
#define REMEMBERED_KEYS 65536
/* While a source is down, so few of its keys are checked at once that threads stay free. */
#define CHECKS_WHILE_DOWN 4
/* After a failure that was not a hang, a check gets this long to show that the source is back. */
#define GRACE_SECONDS 0.25
#define TEXT_SAMPLE_BYTES 256

struct source {
    sources_params params;
    char *name;
    backend *files;
    uploads *store; /* or NULL */
    download_limits limits;
    pool *threads;
    versions *known;
    single_flight *fetches;
    source_stats stats;
    GQueue revalidating; /* the source_waiters for which a stale answer would do */
    int checks;          /* fetches that have a keeper */
    bool down;           /* by the last fetch that ended */
    api_error outage;    /* the last one's cause */
    bool serves_stale;   /* so that the log says it once */
};

typedef struct key_fetch {
    flight base; /* keyed by the hash of `key` */
    source *origin;
    char *key; /* the backend's */
    atomic_bool started;
    double begun;
    bool timed_out;
    /* A fetch of a key that may be served stale is a check. This waiter keeps it going when the
     * requests have left, or nothing would learn that the source hangs, or is back. */
    bool is_check;
    flight_waiter keeper;

    /* The thread's, until the flight ends. */
    download transfer;
    file_version found;
    original *file;
    bool ok, is_page;
    api_error error;
} key_fetch;

static bool is_local(const source *origin)
{
    return backend_is_local(origin->files);
}

/* Whether the body is empty, or text that is no image: a maintenance page, say. */
static bool is_page(const api_bytes *file)
{
    for (size_t i = 0; i < MIN(file->size, TEXT_SAMPLE_BYTES); i++)
        if (file->data[i] == 0xFF ||
            (g_ascii_iscntrl(file->data[i]) && !g_ascii_isspace(file->data[i])))
            return false;
    return !file->size || format_sniff(file->data, file->size) == FORMAT_UNKNOWN;
}

static bool check_content(key_fetch *fetch, api_error *error)
{
    fetch->is_page = !is_local(fetch->origin) && is_page(&fetch->transfer.file);
    if (fetch->is_page && fetch->is_check) {
        fetch->transfer.source_down = true;
        return api_fail(error, 502, "source_failed", "the source sent %s in place of the image",
                        fetch->transfer.file.size ? "a page of text" : "an empty body");
    }
    /* An upload's key ends in the hash of its bytes. */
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

/* The key's last known version, if that may be served while the source is down; or NULL. */
static file_version *find_fallback(source *origin, const digest *key_hash)
{
    file_version *known = is_local(origin) ? NULL : versions_find(origin->known, key_hash);
    return known && version_may_be_stale(origin->known, known, clock_now()) ? known : NULL;
}

static void count_fetch(const key_fetch *fetch, fetch_outcome outcome)
{
    source_stats *stats = &fetch->origin->stats;
    stats->fetches[outcome]++;
    stats->seconds += clock_now() - fetch->begun;
}

static void note_outage(const key_fetch *fetch, const api_error *cause)
{
    source *origin = fetch->origin;
    origin->down = true;
    origin->outage = *cause;
    file_version *known = versions_find(origin->known, &fetch->base.key);
    if (known)
        known->failed = clock_now();
}

static void remember(flight *self)
{
    const key_fetch *fetch = (const key_fetch *)self;
    source *origin = fetch->origin;
    count_fetch(fetch, fetch->file                  ? FETCH_READ
                       : fetch->ok                  ? FETCH_UNCHANGED
                       : fetch->error.status == 404 ? FETCH_MISSING
                                                    : FETCH_FAILED);
    origin->stats.bytes += fetch->file ? (double)fetch->file->bytes.size : 0;
    if (!fetch->ok && fetch->error.status == 503) /* our own limits say nothing of the source */
        return;
    if (!fetch->ok && fetch->transfer.source_down) {
        note_outage(fetch, &fetch->error);
        return;
    }
    origin->down = false;
    if (fetch->ok && !fetch->found.facts.no_store && !fetch->is_page) {
        versions_set(origin->known, &self->key, &fetch->found);
        if (fetch->file)
            source_cache_keep(origin->params.originals, fetch->file);
    } else {
        /* The source itself said no, so a later outage must not bring the file back. */
        versions_remove(origin->known, &self->key);
    }
    if (fetch->ok && origin->serves_stale) {
        origin->serves_stale = false;
        logger_say(origin->params.log, "info", "source %s answers again", origin->name);
    }
}

static void answer_from(source *origin, source_waiter *waiter, const file_version *version,
                        bool stale)
{
    digest hash = version->hash; /* the callback may change the table */
    source_outcome outcome = {&hash, .facts = version->facts};
    outcome.facts.stale = stale;
    origin->stats.stale_answers += stale;
    if (stale && origin->down && !origin->serves_stale) {
        origin->serves_stale = true;
        logger_say(origin->params.log, "warning",
                   "source %s is down, so what is cached is served (--stale-if-error): %s",
                   origin->name, origin->outage.detail);
    }
    waiter->done(waiter->opaque, &outcome);
}

/* For a source that is down: answers with the last known version if that may be, else the error. */
static void answer_stale(const key_fetch *fetch, source_waiter *waiter, const api_error *error)
{
    const file_version *known =
        waiter->needs_file ? NULL : find_fallback(fetch->origin, &fetch->base.key);
    if (known)
        answer_from(fetch->origin, waiter, known, true);
    else
        waiter->done(waiter->opaque, &(source_outcome){.error = error});
}

static void unqueue(source_waiter *waiter)
{
    if (waiter->queue)
        g_queue_unlink(g_steal_pointer(&waiter->queue), &waiter->link);
}

static void ask(source *origin, const char *key, source_waiter *waiter, bool first_time);

static void notify(flight *self, flight_waiter *member, bool overdue)
{
    key_fetch *fetch = (key_fetch *)self;
    api_error late;
    if (overdue)
        backend_fail_late(&late);
    if (overdue && !fetch->timed_out) {
        fetch->timed_out = true;
        count_fetch(fetch, FETCH_FAILED);
        note_outage(fetch, &late);
    }
    if (member == &fetch->keeper) {
        fetch->origin->checks--;
        return;
    }
    source_waiter *waiter = (source_waiter *)((char *)member - offsetof(source_waiter, member));
    unqueue(waiter);
    if (overdue) {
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
    fetch->origin->stats.retries += fetch->transfer.retries;
    original_drop(fetch->file, fetch->origin->params.memory);
    g_free(fetch->key);
    g_free(fetch);
}

/* With a known version, the fetch is conditional. A check needs no waiter. */
static void start_fetch(source *origin, const char *key, const digest *key_hash,
                        const file_version *known, source_waiter *waiter)
{
    double now = clock_now(), deadline = now + origin->params.timeout;
    bool is_check = !waiter || find_fallback(origin, key_hash);
    key_fetch *fetch = g_new(key_fetch, 1);
    *fetch = (key_fetch){
        .origin = origin,
        .key = g_strdup(key),
        .begun = now,
        .is_check = is_check,
        .transfer = {&origin->limits, deadline, &fetch->base.abandoned,
                     .immutable = origin->store != NULL,
                     .one_attempt = is_check && known && (origin->down || known->failed)},
    };
    if (known) {
        fetch->found.hash = known->hash;
        fetch->transfer.facts = known->facts;
        memcpy(fetch->transfer.validator, known->validator, VALIDATOR_SIZE);
    }
    flight_begin(&fetch->base, origin->fetches, key_hash, deadline,
                 is_check ? &fetch->keeper : &waiter->member);
    origin->checks += is_check;
    if (is_check && waiter)
        flight_join(&fetch->base, &waiter->member);
    if (flight_submit(&fetch->base, origin->threads))
        return;
    fetch->transfer.source_down = true;
    api_fail(&fetch->error, 503, "source_busy",
             "too many requests wait for this source; try again later");
    flight_end(&fetch->base);
}

/* How long a request waits for a check, before it gets the version that is known. */
static double patience(const source *origin, const file_version *known)
{
    if (!origin->down && !known->failed)
        return INFINITY;
    return g_strcmp0(origin->outage.code, "source_timeout") == 0 ? 0 : GRACE_SECONDS;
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
        answer_from(origin, waiter, known, !fresh);
        return;
    }
    key_fetch *running = (key_fetch *)single_flight_find(origin->fetches, &key_hash);
    if (known && find_fallback(origin, &key_hash)) {
        bool may_check = !origin->down || origin->checks < CHECKS_WHILE_DOWN;
        if (!may_check || patience(origin, known) == 0) {
            if (may_check && !running)
                start_fetch(origin, key, &key_hash, known, NULL);
            answer_from(origin, waiter, known, true);
            return;
        }
        waiter->asked = now;
        waiter->link = (GList){.data = waiter};
        waiter->queue = &origin->revalidating;
        g_queue_push_tail_link(waiter->queue, &waiter->link);
    }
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
                      : origin->files->keys_are_urls || backend_check_key(key, &error))
        ask(origin, origin->store ? object : key, waiter, !waiter->needs_file);
    else
        waiter->done(waiter->opaque, &(source_outcome){.error = &error});
}

void source_leave(source_waiter *waiter)
{
    unqueue(waiter);
    flight_leave(&waiter->member);
}

void source_recheck(source *origin, const char *key)
{
    digest key_hash = digest_of(key, strlen(key));
    file_version *known = versions_find(origin->known, &key_hash);
    if (known)
        known->checked = fmin(known->checked, clock_now() - origin->params.revalidate_after);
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
    for (GList *link = origin->revalidating.head, *next; link; link = next) {
        source_waiter *waiter = link->data;
        next = link->next;
        const file_version *known = find_fallback(origin, &waiter->member.flight->key);
        if (known && now - waiter->asked >= patience(origin, known)) {
            source_leave(waiter);
            answer_from(origin, waiter, known, true);
        }
    }
}

static bool open_uploads(source *origin, api_error *error)
{
    origin->store = uploads_create(origin->files, &origin->limits, origin->params.uploads_size,
                                   origin->params.timeout);
    /* A bucket that is down must not keep the server from starting. */
    return !is_local(origin) || uploads_check_format(origin->store, error);
}

source *source_create(const sources_params *params, const char *name, backend *files,
                      api_error *error)
{
    static const flight_ops ops = {run_fetch, remember, notify, .destroy = destroy_fetch};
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
    single_flight_expire(origin->fetches, INFINITY); /* the checks that nobody waits for */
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

source_stats source_measure(const source *origin)
{
    source_stats stats = origin->stats;
    stats.name = origin->name;
    stats.up = !origin->down;
    return stats;
}

uploads *source_uploads(const source *origin)
{
    return origin->store;
}
