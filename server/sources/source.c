#include "server/sources/source.h"

#include <string.h>

#include "server/base/clock.h"
#include "server/base/memo.h"
#include "server/sources/original.h"

#define LOCAL_THREADS 4
#define REMOTE_THREADS 32
#define WAITING_FETCHES 1024
#define REMEMBERED_KEYS 65536

/* What a key held when it was last asked for. */
typedef struct version {
    digest hash;
    double checked;
    char validator[VALIDATOR_SIZE];
} version;

struct source {
    const service *parts;
    backend *files;
    uploads *store; /* or NULL */
    download_limits limits;
    pool *threads;
    memo *versions;
    GQueue awaited;     /* the fetches that have waiters */
    GHashTable *by_key; /* those of them that may be joined, and whose finding is remembered */
};

typedef struct fetch {
    source *origin;
    char *key;   /* the backend's */
    digest name; /* of that key */
    GQueue waiters;
    GList link;
    pool_task task;
    mail landing;
    atomic_bool started;

    /* The thread's, until it posts the mail. */
    download transfer;
    version found;
    shelf_item *file;
    bool ok;
    api_error error;
} fetch;

static bool is_local(const source *origin)
{
    return origin->files->is_unchanged;
}

static bool open_uploads(source *origin, api_error *error)
{
    const config *settings = origin->parts->settings;
    origin->store = uploads_create(origin->files, &origin->limits, settings->uploads_size,
                                   settings->source_timeout);
    /* A bucket that is down must not keep the server from starting. */
    return !is_local(origin) || uploads_check_format(origin->store, error);
}

source *source_create(const service *parts, const char *name, const char *location,
                      api_error *error)
{
    const config *settings = parts->settings;
    backend *files = backend_open(location, settings->source_timeout, error);
    if (!files)
        return NULL;
    source *origin = g_new(source, 1);
    *origin = (source){
        .parts = parts,
        .files = files,
        .limits = {parts->memory, settings->max_upload, .share = settings->memory_limit / 4},
        .versions = memo_create(settings->cache_size ? REMEMBERED_KEYS : 0, sizeof(version)),
        .by_key = g_hash_table_new(digest_hash, digest_equal),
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
    memo_free(origin->versions);
    g_hash_table_unref(origin->by_key);
    g_free(origin);
}

uploads *source_uploads(const source *origin)
{
    return origin->store;
}

/* An upload's key ends in the hash of its bytes. */
static bool check_content(const fetch *trip, api_error *error)
{
    char hex[DIGEST_HEX_SIZE];
    digest_hex(hex, &trip->found.hash);
    return !trip->origin->store || g_str_has_suffix(trip->key, hex) ||
           api_fail(error, 502, "source_failed", "the stored upload is damaged; upload it again");
}

static void run(void *opaque)
{
    fetch *trip = opaque;
    backend *files = trip->origin->files;
    download *transfer = &trip->transfer;
    trip->started = true;
    trip->found.checked = clock_now();
    trip->ok = files->fetch(files, trip->key, transfer, &trip->error);
    if (trip->ok && !transfer->unchanged) {
        trip->found.hash = digest_of(transfer->file.data, transfer->file.size);
        trip->ok = check_content(trip, &trip->error);
    }
    if (trip->ok && !transfer->unchanged) {
        trip->file =
            shelf_item_create((shelf_item){.file = download_take(transfer), trip->found.hash});
        original_adopt(trip->file);
    }
    memcpy(trip->found.validator, transfer->validator, VALIDATOR_SIZE);
    download_discard(transfer);
}

static void post_landing(void *opaque)
{
    fetch *trip = opaque;
    mailbox_post(trip->origin->parts->box, &trip->landing);
}

static void destroy(fetch *trip)
{
    original_drop(trip->file, trip->origin->parts->memory);
    g_free(trip->key);
    g_free(trip);
}

/* Returns whether it was still the one to join. */
static bool unlist(fetch *trip)
{
    source *origin = trip->origin;
    g_queue_unlink(&origin->awaited, &trip->link);
    return g_hash_table_lookup(origin->by_key, &trip->name) == trip &&
           g_hash_table_remove(origin->by_key, &trip->name);
}

static void ask(source *origin, const char *key, source_waiter *waiter, bool first_time);

static void remember(const fetch *trip)
{
    source *origin = trip->origin;
    if (trip->ok)
        memo_set(origin->versions, &trip->name, &trip->found);
    else if (trip->error.status == 404)
        memo_remove(origin->versions, &trip->name);
    if (trip->file)
        shelf_keep(origin->parts->spare, trip->file);
}

static void land(void *opaque)
{
    fetch *trip = opaque;
    if (!trip->transfer.abandoned && unlist(trip))
        remember(trip);
    source_outcome outcome = {trip->ok ? &trip->found.hash : NULL, trip->file, &trip->error};
    while (trip->waiters.length) {
        source_waiter *waiter = g_queue_pop_head_link(&trip->waiters)->data;
        if (waiter->came_late || (trip->ok && waiter->needs_file && !trip->file))
            ask(trip->origin, trip->key, waiter, false);
        else
            waiter->done(waiter->opaque, &outcome);
    }
    destroy(trip);
}

/* A fetch that a thread has is destroyed when it lands. */
static void abandon(fetch *trip, const api_error *error)
{
    unlist(trip);
    trip->transfer.abandoned = true;
    while (trip->waiters.length) {
        source_waiter *waiter = g_queue_pop_head_link(&trip->waiters)->data;
        waiter->done(waiter->opaque, &(source_outcome){.error = error});
    }
    if (pool_withdraw(trip->origin->threads, &trip->task))
        destroy(trip);
}

/* With a known version, the fetch is conditional. NULL if too many wait already. */
static fetch *launch(source *origin, const char *key, const digest *name, const version *known)
{
    const config *settings = origin->parts->settings;
    fetch *trip = g_new(fetch, 1);
    *trip = (fetch){
        origin,
        g_strdup(key),
        *name,
        .link = {.data = trip},
        .task = {.run = run, .finish = post_landing, .opaque = trip},
        .landing = {.deliver = land, .opaque = trip},
        .transfer = {&origin->limits, .deadline = clock_now() + settings->source_timeout,
                     .immutable = origin->store != NULL},
    };
    if (known) {
        trip->found.hash = known->hash;
        memcpy(trip->transfer.validator, known->validator, VALIDATOR_SIZE);
    }
    if (!pool_submit(origin->threads, &trip->task)) {
        destroy(trip);
        return NULL;
    }
    g_queue_push_tail_link(&origin->awaited, &trip->link);
    if (settings->cache_size)
        g_hash_table_insert(origin->by_key, &trip->name, trip);
    return trip;
}

static bool still_holds(const source *origin, const char *key, const version *known)
{
    return clock_now() - known->checked < origin->parts->settings->revalidate_after &&
           (!is_local(origin) || origin->files->is_unchanged(origin->files, key, known->validator));
}

static void ask(source *origin, const char *key, source_waiter *waiter, bool first_time)
{
    digest name = digest_of(key, strlen(key));
    const version *known = waiter->needs_file ? NULL : memo_find(origin->versions, &name);
    if (known && still_holds(origin, key, known)) {
        digest hash = known->hash;
        waiter->done(waiter->opaque, &(source_outcome){.hash = &hash});
        return;
    }
    fetch *trip = g_hash_table_lookup(origin->by_key, &name);
    /* A reading that began before the request came may have missed a change to the file. */
    waiter->came_late = trip && trip->started && first_time && is_local(origin);
    waiter->fetch = trip ? trip : launch(origin, key, &name, known);
    if (waiter->fetch) {
        waiter->link = (GList){.data = waiter};
        g_queue_push_tail_link(&waiter->fetch->waiters, &waiter->link);
        return;
    }
    api_error error;
    api_fail(&error, 503, "source_busy", "too many requests wait for this source; try again later");
    waiter->done(waiter->opaque, &(source_outcome){.error = &error});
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
    fetch *trip = waiter->fetch;
    g_queue_unlink(&trip->waiters, &waiter->link);
    if (!trip->waiters.length)
        abandon(trip, NULL);
}

void source_forget(source *origin, const char *key)
{
    char object[UPLOADS_KEY_SIZE];
    if (origin->store && uploads_key(object, key))
        key = object;
    digest name = digest_of(key, strlen(key));
    memo_remove(origin->versions, &name);
    g_hash_table_remove(origin->by_key, &name);
}

void source_expire(source *origin, double now)
{
    for (fetch *oldest; (oldest = g_queue_peek_head(&origin->awaited));) {
        if (now <= oldest->transfer.deadline)
            return;
        api_error error;
        backend_fail_late(&error);
        abandon(oldest, &error);
    }
}
