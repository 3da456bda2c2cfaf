#include "server/sources/backends/s3/credentials.h"

#include <pthread.h>
#include <string.h>

#include "server/base/clock.h"

/* Keys are renewed this long before they expire, or at half their life if that is later. */
#define RENEW_AHEAD_SECONDS 300
/* Keys that come already expired are tried for this long, since it may be our clock that is off. */
#define SHORTEST_LIFE_SECONDS 2
#define RETRY_SECONDS 1

struct credentials {
    const provider *from;
    logger *log;
    double (*clock)(void);
    pthread_mutex_t lock; /* for what follows; not held while loading */
    pthread_cond_t loaded;
    aws_keys keys;
    double renew_at, expires_at; /* by the clock */
    bool loading, failing;
};

credentials *credentials_create(const provider *from, logger *log, double (*clock)(void))
{
    credentials *store = g_new(credentials, 1);
    *store = (credentials){.from = from, .log = log, .clock = clock};
    pthread_mutex_init(&store->lock, NULL);
    pthread_cond_init(&store->loaded, NULL);
    return store;
}

void credentials_free(credentials *store)
{
    if (!store)
        return;
    aws_keys_clear(&store->keys);
    pthread_cond_destroy(&store->loaded);
    pthread_mutex_destroy(&store->lock);
    g_free(store);
}

/* The id and the token go into headers. */
static bool check_keys(const aws_keys *keys, api_error *error)
{
    bool ok = keys->id && *keys->id && keys->secret && *keys->secret &&
              !strpbrk(keys->id, "\r\n") && !(keys->token && strpbrk(keys->token, "\r\n"));
    return ok || api_fail(error, 502, "source_failed", "a key is missing, or holds a line break");
}

/* Entered and left with the lock held. */
static void renew(credentials *store, provider_call call)
{
    double now = store->clock();
    /* While the old keys work, leave the request half of its time for using them. */
    if (now < store->expires_at)
        call.deadline = now + MIN(call.deadline - now, store->expires_at - now) / 2;
    aws_keys fresh = {0};
    api_error error;
    store->loading = true;
    pthread_mutex_unlock(&store->lock);
    bool ok = store->from->load(&fresh, &call, &error) && check_keys(&fresh, &error);
    pthread_mutex_lock(&store->lock);
    store->loading = false;
    pthread_cond_broadcast(&store->loaded);

    if (ok && store->failing)
        logger_say(store->log, "info", "%s gives S3 credentials again", store->from->name);
    if (!ok && !store->failing)
        logger_say(store->log, "warning", "%s gives no S3 credentials: %s", store->from->name,
                   error.detail);
    store->failing = !ok;
    now = store->clock();
    if (ok) {
        double life = MAX(fresh.lifetime, SHORTEST_LIFE_SECONDS);
        aws_keys_clear(&store->keys);
        store->keys = fresh;
        store->expires_at = now + life;
        store->renew_at = store->expires_at - MIN(life / 2, RENEW_AHEAD_SECONDS);
    } else {
        aws_keys_clear(&fresh);
        store->renew_at = now + RETRY_SECONDS;
    }
}

bool credentials_get(aws_keys *keys, credentials *store, const provider_call *call,
                     api_error *error)
{
    struct timespec until = clock_after(MAX(call->deadline - store->clock(), 0));
    pthread_mutex_lock(&store->lock);
    /* One thread loads. The others wait for it only if the old keys have expired. */
    if (!store->loading && store->clock() >= store->renew_at)
        renew(store, *call);
    while (store->loading && store->clock() >= store->expires_at &&
           pthread_cond_timedwait(&store->loaded, &store->lock, &until) == 0)
        continue;
    bool ok = store->clock() < store->expires_at;
    if (ok)
        *keys = (aws_keys){g_strdup(store->keys.id), g_strdup(store->keys.secret),
                           g_strdup(store->keys.token), store->keys.lifetime};
    pthread_mutex_unlock(&store->lock);
    return ok || api_fail(error, 502, "source_failed",
                          "%s gives no credentials for the bucket; the server's log has the cause",
                          store->from->name);
}

void credentials_reject(credentials *store, const aws_keys *keys)
{
    pthread_mutex_lock(&store->lock);
    /* Another request may have had them renewed already. */
    if (g_strcmp0(keys->id, store->keys.id) == 0 && g_strcmp0(keys->token, store->keys.token) == 0)
        store->renew_at = store->expires_at = 0;
    pthread_mutex_unlock(&store->lock);
}
