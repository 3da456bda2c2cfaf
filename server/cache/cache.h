/* Results in memory, in a segmented LRU. Any thread may call any function. */
#ifndef SERVER_CACHE_CACHE_H
#define SERVER_CACHE_CACHE_H

#include <glib.h>
#include <pthread.h>
#include <stdatomic.h>

#include "api/job/job.h"
#include "server/base/digest.h"
#include "server/work/budget.h"

/* Reference-counted, so that a response can go on sending the body after it is evicted. */
typedef struct cache_entry {
    digest key;
    job_result result;
    bool memory_only; /* never written to disk or Redis; set it before the entry is shared */

    /* Private. */
    atomic_int references;
    pthread_mutex_t lock; /* for what follows */
    int loans, caches;    /* how many responses, and how many caches, hold it */
    budget *memory;
    bool charged, sent_once;
} cache_entry;

/* Takes over the result's body. The caller holds the one reference. */
cache_entry *cache_entry_create(const digest *key, const job_result *result);
cache_entry *cache_entry_retain(cache_entry *entry);
void cache_entry_release(cache_entry *entry);

/* Takes a reference for a response. So that slow clients cannot hold any amount of memory, the
 * budget counts a lent body, once, while it is sent for the first time or is not in the cache. */
cache_entry *cache_entry_lend(cache_entry *entry, budget *memory);
/* Ends a loan, and releases its reference. */
void cache_entry_return(void *entry);

typedef struct cache cache;

typedef struct cache_use {
    uint64_t bytes, entries, evictions;
} cache_use;

cache *cache_create(uint64_t capacity);
void cache_free(cache *results);

/* A new reference, or NULL. Never waits on a disk or a socket. */
cache_entry *cache_find(cache *results, const digest *key);
/* Takes a reference of its own, unless the entry is too large. */
void cache_keep(cache *results, cache_entry *entry);

/* What an entry counts for against the capacity. */
uint64_t cache_entry_cost(const cache_entry *entry);
cache_use cache_measure(cache *results);

#endif
