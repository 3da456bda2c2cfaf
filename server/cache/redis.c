#include "server/cache/redis.h"

#include <errno.h>
#include <hiredis/hiredis.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "server/base/clock.h"

#define KEY_FORMAT "imgwarp:%s"

typedef struct redis {
    tier base;
    redis_address address;
    double ttl, timeout;
    pthread_mutex_t lock;
    GPtrArray *idle; /* connections; at most one for each thread that calls */
} redis;

static bool fail(api_error *error, const redis *store, const char *cause)
{
    return tier_fail(error, "%s port %d: %s", store->address.host, store->address.port, cause);
}

static bool fail_connection(api_error *error, const redis *store, const redisContext *connection)
{
    if (connection && connection->err == REDIS_ERR_IO && errno == EAGAIN)
        return fail(error, store, "no answer within --cache-timeout");
    return fail(error, store, connection ? connection->errstr : "out of memory");
}

/* Reports `refusal` in place of Redis's own message, which may quote the password. */
static bool check_login(redisReply *reply, const redis *store, const redisContext *connection,
                        const char *refusal, api_error *error)
{
    if (!reply)
        return fail_connection(error, store, connection);
    bool ok = reply->type != REDIS_REPLY_ERROR || fail(error, store, refusal);
    freeReplyObject(reply);
    return ok;
}

static bool log_in(redisContext *connection, const redis *store, api_error *error)
{
    const redis_address *address = &store->address;
    /* A user without a password ("nopass") must log in too, or it would act as "default". */
    if (*address->user || *address->password) {
        redisReply *reply = *address->user ? redisCommand(connection, "AUTH %s %s", address->user,
                                                          address->password)
                                           : redisCommand(connection, "AUTH %s", address->password);
        if (!check_login(reply, store, connection, "the password was refused", error))
            return false;
    }
    return !address->database ||
           check_login(redisCommand(connection, "SELECT %d", address->database), store, connection,
                       "no such database, or it needs a password", error);
}

static redisContext *open_connection(const redis *store, api_error *error)
{
    long long microseconds = (long long)(store->timeout * 1e6);
    struct timeval limit = {microseconds / 1000000, microseconds % 1000000};
    redisContext *connection =
        redisConnectWithTimeout(store->address.host, store->address.port, limit);
    if (!connection || connection->err || redisSetTimeout(connection, limit) != REDIS_OK)
        fail_connection(error, store, connection);
    else if (log_in(connection, store, error))
        return connection;
    redisFree(connection);
    return NULL;
}

static redisContext *take_idle(redis *store)
{
    pthread_mutex_lock(&store->lock);
    unsigned count = store->idle->len;
    redisContext *connection = count ? g_ptr_array_steal_index(store->idle, count - 1) : NULL;
    pthread_mutex_unlock(&store->lock);
    return connection;
}

/* Keeps the connection only if all went well: after a failover, only a new connection gets
 * past the error READONLY. */
static redisReply *exchange(redis *store, redisContext *connection, api_error *error,
                            const char *format, va_list arguments)
{
    redisReply *reply = redisvCommand(connection, format, arguments);
    if (reply && reply->type != REDIS_REPLY_ERROR) {
        pthread_mutex_lock(&store->lock);
        g_ptr_array_add(store->idle, connection);
        pthread_mutex_unlock(&store->lock);
        return reply;
    }
    if (reply)
        fail(error, store, reply->str);
    else
        fail_connection(error, store, connection);
    freeReplyObject(reply);
    redisFree(connection);
    return NULL;
}

/* Redis may have closed an idle connection, so a failure on one is tried again while there is time.
 */
static redisReply *command(redis *store, api_error *error, const char *format, ...)
{
    double deadline = clock_now() + store->timeout;
    redisReply *reply = NULL;
    for (bool again = true; again;) {
        redisContext *idle = take_idle(store),
                     *connection = idle ? idle : open_connection(store, error);
        va_list arguments;
        va_start(arguments, format);
        reply = connection ? exchange(store, connection, error, format, arguments) : NULL;
        va_end(arguments);
        again = !reply && idle && clock_now() < deadline;
    }
    return reply;
}

static bool succeeded(redisReply *reply)
{
    bool ok = reply != NULL;
    freeReplyObject(reply);
    return ok;
}

static bool prepare(tier *self, api_error *error)
{
    return succeeded(command((redis *)self, error, "PING"));
}

static bool get(tier *self, api_bytes *record, const digest *key, api_error *error)
{
    char name[DIGEST_HEX_SIZE];
    digest_hex(name, key);
    /* Unlike GET, this bounds the answer, whatever is stored there. */
    redisReply *reply =
        command((redis *)self, error, "GETRANGE " KEY_FORMAT " 0 %d", name, (int)RECORD_MAX_SIZE);
    if (reply && reply->type == REDIS_REPLY_STRING && reply->len &&
        (record->data = malloc(reply->len))) {
        record->size = reply->len;
        memcpy(record->data, reply->str, reply->len);
    }
    return succeeded(reply);
}

static bool put(tier *self, const api_bytes *body, const record_trailer *trailer, api_error *error)
{
    redis *store = (redis *)self;
    char name[DIGEST_HEX_SIZE];
    digest_hex(name, &trailer->key);
    return succeeded(command(store, error, "SET " KEY_FORMAT " %b%b PX %lld", name, body->data,
                             body->size, trailer, sizeof *trailer, (long long)(store->ttl * 1e3)));
}

static void destroy(tier *self)
{
    redis *store = (redis *)self;
    for (redisContext *connection; (connection = take_idle(store));)
        redisFree(connection);
    g_ptr_array_unref(store->idle);
    pthread_mutex_destroy(&store->lock);
    g_free(store);
}

tier *redis_tier_create(const redis_address *address, double ttl, double timeout)
{
    redis *store = g_new(redis, 1);
    *store = (redis){
        .base = {"redis", prepare, get, put, NULL, destroy, .largest_body = RECORD_MAX_BODY},
        .address = *address,
        .ttl = ttl,
        .timeout = timeout,
        .idle = g_ptr_array_new(),
    };
    pthread_mutex_init(&store->lock, NULL);
    return &store->base;
}
