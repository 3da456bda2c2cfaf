#include "server/cache/tier_reader.h"

#include <pthread.h>

#include "server/base/clock.h"
#include "server/cache/breaker.h"
#include "server/work/pool.h"

#define THREADS 4
#define MAX_QUEUED 1024

struct tier_reader {
    tier *place;
    double patience;
    pool *threads;
    breaker guard;
    pthread_mutex_t lock;
    GQueue unanswered; /* oldest first; whoever takes a question out of it gives the answer */
    _Atomic uint64_t counts[READ_OUTCOMES];
};

/* The pool's until it calls `finish`, which may be long after the question was answered. */
typedef struct question {
    tier_reader *reader;
    digest key;
    void (*found)(void *asker, cache_entry *entry);
    void *asker;
    double deadline;
    bool answered; /* under the lock */
    GList link;
    pool_task task;
} question;

tier_reader *tier_reader_create(tier *place, double patience, logger *output)
{
    pool *threads = pool_create(THREADS, MAX_QUEUED);
    if (!threads)
        return NULL;
    tier_reader *reader = g_new(tier_reader, 1);
    *reader = (tier_reader){
        .place = place,
        .patience = patience,
        .threads = threads,
        .guard = {.output = output, .tier = place->name, .activity = "reading from"},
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

static void answer(const question *asked, read_outcome outcome, cache_entry *entry)
{
    asked->reader->counts[outcome]++;
    asked->found(asked->asker, entry);
}

static bool claim(question *asked)
{
    pthread_mutex_lock(&asked->reader->lock);
    bool first = !asked->answered;
    if (first)
        g_queue_unlink(&asked->reader->unanswered, &asked->link);
    asked->answered = true;
    pthread_mutex_unlock(&asked->reader->lock);
    return first;
}

static void look_up(void *opaque)
{
    question *asked = opaque;
    tier_reader *reader = asked->reader;
    api_bytes record = {0};
    api_error error;
    bool ok = reader->place->get(reader->place, &record, &asked->key, &error);
    read_outcome otherwise = !ok ? READ_FAILED : record.data ? READ_DAMAGED : READ_MISS;
    cache_entry *entry = record_open(record, &asked->key);
    if (!claim(asked)) {
        cache_entry_release(entry);
        return;
    }
    if (ok)
        breaker_succeed(&reader->guard);
    else
        breaker_fail(&reader->guard, error.detail);
    answer(asked, entry ? READ_HIT : otherwise, entry);
}

static bool submit(tier_reader *reader, question *asked)
{
    asked->link.data = asked;
    asked->task = (pool_task){.run = look_up, .finish = g_free, .opaque = asked};
    pthread_mutex_lock(&reader->lock);
    bool accepted = pool_submit(reader->threads, &asked->task);
    if (accepted)
        g_queue_push_tail_link(&reader->unanswered, &asked->link);
    pthread_mutex_unlock(&reader->lock);
    return accepted;
}

void tier_reader_ask(tier_reader *reader, const digest *key,
                     void (*found)(void *asker, cache_entry *entry), void *asker)
{
    question *asked = g_new(question, 1);
    *asked = (question){reader, *key, found, asker, .deadline = clock_now() + reader->patience};
    if (breaker_allows(&reader->guard) && submit(reader, asked))
        return;
    answer(asked, READ_SKIPPED, NULL);
    g_free(asked);
}

/* Gives a copy, since the thread that has the question frees it when it likes. */
static bool claim_overdue(question *copy, tier_reader *reader, double now)
{
    pthread_mutex_lock(&reader->lock);
    question *oldest = g_queue_peek_head(&reader->unanswered);
    bool overdue = oldest && now > oldest->deadline;
    if (overdue) {
        g_queue_unlink(&reader->unanswered, &oldest->link);
        oldest->answered = true;
        *copy = (question){.reader = reader, .found = oldest->found, .asker = oldest->asker};
        if (pool_withdraw(reader->threads, &oldest->task))
            g_free(oldest);
    }
    pthread_mutex_unlock(&reader->lock);
    return overdue;
}

void tier_reader_expire(tier_reader *reader, double now)
{
    for (question late; claim_overdue(&late, reader, now);) {
        breaker_fail(&reader->guard, "no answer within --cache-timeout");
        answer(&late, READ_LATE, NULL);
    }
}

read_stats tier_reader_measure(tier_reader *reader)
{
    read_stats stats = {.failing = reader->guard.failing};
    for (int i = 0; i < READ_OUTCOMES; i++)
        stats.counts[i] = reader->counts[i];
    return stats;
}
