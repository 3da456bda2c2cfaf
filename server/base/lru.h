/* Values by digest, within a capacity. The least recently used are evicted first.
 *
 * Any thread may call any function. Values are released outside the lock, since freeing megabytes
 * is slow. */
#ifndef SERVER_BASE_LRU_H
#define SERVER_BASE_LRU_H

#include "server/base/digest.h"

typedef struct lru lru;

typedef struct lru_params {
    uint64_t capacity; /* in the unit of the costs: bytes, or entries if each costs 1 */
    /* Optional. Called by lru_find, under the lock. Without it, a value that was found lasts only
     * until the LRU is next changed, which is safe for one thread alone. */
    void (*retain)(void *value);
    /* Optional. Called once for each value that was put, when it leaves or is turned away. */
    void (*release)(void *value);
    /* Keeps large entries, those that were never found, and the rest in three segments, so that a
     * flood of one kind cannot evict the others. Each has a share of the capacity, and may borrow
     * what the others leave. Eviction is from the segment that is furthest over its share. */
    bool segmented;
} lru_params;

typedef struct lru_use {
    uint64_t cost, entries, evictions;
} lru_use;

lru *lru_create(lru_params params);
/* Accepts NULL. */
void lru_free(lru *map);

/* Marks the key as the most recently used. NULL if it is absent. */
void *lru_find(lru *map, const digest *key);
/* Takes over the value, in place of any with that key. One that eviction cannot make room for is
 * released at once, and evicts no other key. */
void lru_put(lru *map, const digest *key, void *value, uint64_t cost);
void lru_remove(lru *map, const digest *key);
void lru_clear(lru *map);

/* If the total cost is above `most`, evicts the least recently used entry and returns true. Gives
 * its key, unless `key` is NULL. */
bool lru_evict(lru *map, digest *key, uint64_t most);

lru_use lru_measure(lru *map);

#endif
