/* Results by key, least recently used first out. Any thread may call any function. */
#ifndef SERVER_CACHE_CACHE_H
#define SERVER_CACHE_CACHE_H

#include <glib.h>
#include <stdatomic.h>

#include "api/job/job.h"
#include "server/base/digest.h"

/* Constant and counted, so that a response borrows the body, and eviction cannot pull it away. */
typedef struct cache_entry {
    digest key;
    job_result result;
    atomic_int references; /* private */
    GList link;            /* private */
} cache_entry;

/* Takes over the result's body. The caller holds the one reference. */
cache_entry *cache_entry_create(const digest *key, const job_result *result);
cache_entry *cache_entry_retain(cache_entry *entry);
void cache_entry_release(cache_entry *entry);

typedef struct cache cache;

typedef struct cache_use {
    uint64_t bytes, entries, evictions;
} cache_use;

cache *cache_create(uint64_t capacity);
void cache_free(cache *results);

/* A new reference, or NULL. Never waits on a disk or a socket. */
cache_entry *cache_find(cache *results, const digest *key);
/* Takes a reference of its own, unless the entry is too large or its key is there already. */
void cache_keep(cache *results, cache_entry *entry);

/* What an entry counts for against the capacity. */
uint64_t cache_entry_cost(const cache_entry *entry);
cache_use cache_measure(cache *results);

#endif
