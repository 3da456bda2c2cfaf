#include "server/cache/cache.h"

#include <pthread.h>
#include <stdlib.h>

/* The hash table's slot and the allocator's headers. */
#define BOOKKEEPING_BYTES 64

struct cache {
    pthread_mutex_t lock;
    GHashTable *by_key;
    GQueue by_use; /* most recent first */
    uint64_t capacity;
    cache_use use;
};

cache_entry *cache_entry_create(const digest *key, const job_result *result)
{
    cache_entry *entry = g_new0(cache_entry, 1);
    entry->key = *key;
    entry->result = *result;
    entry->references = 1;
    entry->link.data = entry;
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
    g_free(entry);
}

uint64_t cache_entry_cost(const cache_entry *entry)
{
    return entry->result.body.size + sizeof *entry + BOOKKEEPING_BYTES;
}

cache *cache_create(uint64_t capacity)
{
    cache *results = g_new0(cache, 1);
    results->capacity = capacity;
    results->by_key = g_hash_table_new(digest_hash, digest_equal);
    pthread_mutex_init(&results->lock, NULL);
    return results;
}

static void release_all(GQueue *entries)
{
    while (entries->length)
        cache_entry_release(g_queue_pop_head_link(entries)->data);
}

void cache_free(cache *results)
{
    g_hash_table_unref(results->by_key);
    release_all(&results->by_use);
    pthread_mutex_destroy(&results->lock);
    g_free(results);
}

cache_entry *cache_find(cache *results, const digest *key)
{
    pthread_mutex_lock(&results->lock);
    cache_entry *entry = g_hash_table_lookup(results->by_key, key);
    if (entry) {
        g_queue_unlink(&results->by_use, &entry->link);
        g_queue_push_head_link(&results->by_use, &entry->link);
        cache_entry_retain(entry);
    }
    pthread_mutex_unlock(&results->lock);
    return entry;
}

static void evict_oldest(cache *results, GQueue *evicted)
{
    cache_entry *entry = g_queue_pop_tail_link(&results->by_use)->data;
    g_hash_table_remove(results->by_key, &entry->key);
    g_queue_push_tail_link(evicted, &entry->link);
    results->use.bytes -= cache_entry_cost(entry);
    results->use.entries--;
    results->use.evictions++;
}

void cache_keep(cache *results, cache_entry *entry)
{
    uint64_t cost = cache_entry_cost(entry);
    GQueue evicted = G_QUEUE_INIT;
    pthread_mutex_lock(&results->lock);
    if (cost <= results->capacity && !g_hash_table_contains(results->by_key, &entry->key)) {
        while (results->use.bytes + cost > results->capacity)
            evict_oldest(results, &evicted);
        g_hash_table_insert(results->by_key, &entry->key, cache_entry_retain(entry));
        g_queue_push_head_link(&results->by_use, &entry->link);
        results->use.bytes += cost;
        results->use.entries++;
    }
    pthread_mutex_unlock(&results->lock);
    release_all(&evicted); /* freeing megabytes is slow, so it happens outside the lock */
}

cache_use cache_measure(cache *results)
{
    pthread_mutex_lock(&results->lock);
    cache_use use = results->use;
    pthread_mutex_unlock(&results->lock);
    return use;
}
