#include "server/cache/cache.h"

#include <stdlib.h>

#include "server/base/lru.h"

/* The LRU's node, its slot in the hash table, and the allocator's headers. */
#define BOOKKEEPING_BYTES 128

struct cache {
    lru *entries;
};

cache_entry *cache_entry_create(const digest *key, const job_result *result)
{
    cache_entry *entry = g_new0(cache_entry, 1);
    entry->key = *key;
    entry->result = *result;
    entry->references = 1;
    pthread_mutex_init(&entry->lock, NULL);
    /* An encoder's spare capacity would be memory that the cache does not count. */
    uint8_t *trimmed = realloc(result->body.data, MAX(result->body.size, 1));
    if (trimmed)
        entry->result.body.data = trimmed;
    return entry;
}

cache_entry *cache_entry_retain(cache_entry *entry)
{
    entry->references++;
    return entry;
}

void cache_entry_release(cache_entry *entry)
{
    if (!entry || --entry->references > 0)
        return;
    free(entry->result.body.data);
    pthread_mutex_destroy(&entry->lock);
    g_free(entry);
}

uint64_t cache_entry_cost(const cache_entry *entry)
{
    return entry->result.body.size + sizeof *entry + BOOKKEEPING_BYTES;
}

/* With the lock held, after `loans` or `caches` has changed. */
static void update_charge(cache_entry *entry)
{
    bool due = entry->loans && (!entry->caches || !entry->sent_once);
    if (due && !entry->charged)
        budget_charge_job(entry->memory, entry->result.body.size);
    else if (!due && entry->charged)
        budget_return_job(entry->memory, entry->result.body.size);
    entry->charged = due;
}

static void add_caches(cache_entry *entry, int change)
{
    pthread_mutex_lock(&entry->lock);
    entry->caches += change;
    update_charge(entry);
    pthread_mutex_unlock(&entry->lock);
}

cache_entry *cache_entry_lend(cache_entry *entry, budget *memory)
{
    pthread_mutex_lock(&entry->lock);
    entry->memory = memory;
    entry->loans++;
    update_charge(entry);
    pthread_mutex_unlock(&entry->lock);
    return cache_entry_retain(entry);
}

void cache_entry_return(void *entry)
{
    cache_entry *lent = entry;
    pthread_mutex_lock(&lent->lock);
    if (--lent->loans == 0)
        lent->sent_once = true;
    update_charge(lent);
    pthread_mutex_unlock(&lent->lock);
    cache_entry_release(lent);
}

static void on_found(void *entry)
{
    cache_entry_retain(entry);
}

static void on_removed(void *value)
{
    cache_entry *entry = value;
    add_caches(entry, -1);
    cache_entry_release(entry);
}

cache *cache_create(uint64_t capacity)
{
    cache *results = g_new(cache, 1);
    results->entries = lru_create((lru_params){capacity, on_found, on_removed, .segmented = true});
    return results;
}

void cache_free(cache *results)
{
    lru_free(results->entries);
    g_free(results);
}

cache_entry *cache_find(cache *results, const digest *key)
{
    return lru_find(results->entries, key);
}

void cache_keep(cache *results, cache_entry *entry)
{
    add_caches(entry, 1);
    lru_put(results->entries, &entry->key, cache_entry_retain(entry), cache_entry_cost(entry));
}

cache_use cache_measure(cache *results)
{
    lru_use use = lru_measure(results->entries);
    return (cache_use){use.cost, use.entries, use.evictions};
}
