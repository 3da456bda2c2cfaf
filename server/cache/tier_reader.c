#include "server/cache/tier_reader.h"

#include <pthread.h>

#include "server/base/clock.h"
#include "server/cache/breaker.h"
#include "server/work/pool.h"

#define THREADS 4
#define MAX_QUEUED 1024

struct tier_reader {
    tier *store;
    double timeout;
    pool *threads;
    breaker circuit;
    pthread_mutex_t lock;
    GQueue pending; /* oldest first; whoever removes a lookup from it calls its on_done */
    _Atomic uint64_t counts[READ_OUTCOMES];
};

/* The pool frees it, which may be long after it has timed out and been answered. */
typedef struct lookup {
    tier_reader *reader;
    digest key;
    void (*on_done)(void *opaque, cache_entry *entry);
    void *opaque;
    double deadline;
    bool answered; /* under the lock */
    GList link;
    pool_task task;
} lookup;

tier_reader *tier_reader_create(tier *store, double timeout, logger *output)
{
    pool *threads = pool_create(THREADS, MAX_QUEUED);
    if (!threads)
        return NULL;
    tier_reader *reader = g_new(tier_reader, 1);
    *reader = (tier_reader){
        .store = store,
        .timeout = timeout,
        .threads = threads,
        .circuit = {.output = output, .tier = store->name, .activity = "reading from"},
    };
    pthread_mutex_init(&reader->lock, NULL);
    return reader;
}

void tier_reader_free(tier_reader *reader)
{
    if (!reader)
        return;
    pool_free(reader->threads);
    pthread_mutex_destroy(&reader->lock);
    g_free(reader);
}

static void answer(const lookup *query, read_outcome outcome, cache_entry *entry)
{
    query->reader->counts[outcome]++;
    query->on_done(query->opaque, entry);
}

/* Whether the caller is the first, and so the one, to answer. */
static bool claim(lookup *query)
{
    pthread_mutex_lock(&query->reader->lock);
    bool first = !query->answered;
    if (first)
        g_queue_unlink(&query->reader->pending, &query->link);
    query->answered = true;
    pthread_mutex_unlock(&query->reader->lock);
    return first;
}

static void look_up(void *opaque)
{
    lookup *query = opaque;
    tier_reader *reader = query->reader;
    api_bytes record = {0};
    api_error error;
    bool ok = reader->store->get(reader->store, &record, &query->key, &error);
    read_outcome otherwise = !ok ? READ_FAILED : record.data ? READ_DAMAGED : READ_MISS;
    cache_entry *entry = record_open(record, &query->key);
    if (!claim(query)) {
        cache_entry_release(entry);
        return;
    }
    if (ok)
        breaker_succeed(&reader->circuit);
    else
        breaker_fail(&reader->circuit, error.detail);
    answer(query, entry ? READ_HIT : otherwise, entry);
}

static bool submit(tier_reader *reader, lookup *query)
{
    query->link.data = query;
    query->task = (pool_task){.run = look_up, .finish = g_free, .opaque = query};
    pthread_mutex_lock(&reader->lock);
    bool accepted = pool_submit(reader->threads, &query->task);
    if (accepted)
        g_queue_push_tail_link(&reader->pending, &query->link);
    pthread_mutex_unlock(&reader->lock);
    return accepted;
}

void tier_reader_ask(tier_reader *reader, const digest *key,
                     void (*on_done)(void *opaque, cache_entry *entry), void *opaque)
{
    lookup *query = g_new(lookup, 1);
    *query = (lookup){reader, *key, on_done, opaque, .deadline = clock_now() + reader->timeout};
    if (breaker_allows(&reader->circuit) && submit(reader, query))
        return;
    answer(query, READ_SKIPPED, NULL);
    g_free(query);
}

/* Gives a copy, since the thread that runs the lookup may free it at any time. */
static bool claim_overdue(lookup *copy, tier_reader *reader, double now)
{
    pthread_mutex_lock(&reader->lock);
    lookup *oldest = g_queue_peek_head(&reader->pending);
    bool overdue = oldest && now > oldest->deadline;
    if (overdue) {
        g_queue_unlink(&reader->pending, &oldest->link);
        oldest->answered = true;
        *copy = (lookup){.reader = reader, .on_done = oldest->on_done, .opaque = oldest->opaque};
        if (pool_withdraw(reader->threads, &oldest->task))
            g_free(oldest);
    }
    pthread_mutex_unlock(&reader->lock);
    return overdue;
}

void tier_reader_expire(tier_reader *reader, double now)
{
    for (lookup late; claim_overdue(&late, reader, now);) {
        breaker_fail(&reader->circuit, "no answer within --cache-timeout");
        answer(&late, READ_LATE, NULL);
    }
}

read_stats tier_reader_measure(tier_reader *reader)
{
    read_stats stats = {.failing = reader->circuit.failing};
    for (int i = 0; i < READ_OUTCOMES; i++)
        stats.counts[i] = reader->counts[i];
    return stats;
}
