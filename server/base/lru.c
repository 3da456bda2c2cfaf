#include "server/base/lru.h"

#include <glib.h>
#include <pthread.h>

typedef struct node {
    digest key;
    void *value;
    uint64_t cost;
    GList link;
} node;

struct lru {
    lru_params params;
    pthread_mutex_t lock;
    GHashTable *by_key;
    GQueue by_use; /* most recent first */
    uint64_t cost, evictions;
};

lru *lru_create(lru_params params)
{
    lru *map = g_new(lru, 1);
    *map = (lru){params, .by_key = g_hash_table_new(digest_hash, digest_equal)};
    pthread_mutex_init(&map->lock, NULL);
    return map;
}

void lru_free(lru *map)
{
    if (!map)
        return;
    lru_clear(map);
    g_hash_table_unref(map->by_key);
    pthread_mutex_destroy(&map->lock);
    g_free(map);
}

/* With the lock held. Moves a node, if there is one, to `removed`. */
static void detach(lru *map, node *item, GQueue *removed)
{
    if (!item)
        return;
    g_hash_table_remove(map->by_key, &item->key);
    g_queue_unlink(&map->by_use, &item->link);
    g_queue_push_tail_link(removed, &item->link);
    map->cost -= item->cost;
}

static void detach_oldest(lru *map, GQueue *removed)
{
    detach(map, g_queue_peek_tail(&map->by_use), removed);
    map->evictions++;
}

static void unlock_and_release(lru *map, GQueue *removed)
{
    pthread_mutex_unlock(&map->lock);
    while (removed->length) {
        node *item = g_queue_pop_head_link(removed)->data;
        if (map->params.release)
            map->params.release(item->value);
        g_free(item);
    }
}

void *lru_find(lru *map, const digest *key)
{
    pthread_mutex_lock(&map->lock);
    node *item = g_hash_table_lookup(map->by_key, key);
    void *value = item ? item->value : NULL;
    if (item) {
        g_queue_unlink(&map->by_use, &item->link);
        g_queue_push_head_link(&map->by_use, &item->link);
        if (map->params.retain)
            map->params.retain(value);
    }
    pthread_mutex_unlock(&map->lock);
    return value;
}

void lru_put(lru *map, const digest *key, void *value, uint64_t cost)
{
    node *item = g_new(node, 1);
    *item = (node){*key, value, cost, .link.data = item};
    GQueue removed = G_QUEUE_INIT;
    pthread_mutex_lock(&map->lock);
    detach(map, g_hash_table_lookup(map->by_key, key), &removed);
    if (cost > map->params.capacity) {
        g_queue_push_tail_link(&removed, &item->link);
    } else {
        while (map->cost > map->params.capacity - cost)
            detach_oldest(map, &removed);
        g_hash_table_insert(map->by_key, &item->key, item);
        g_queue_push_head_link(&map->by_use, &item->link);
        map->cost += cost;
    }
    unlock_and_release(map, &removed);
}

void lru_remove(lru *map, const digest *key)
{
    GQueue removed = G_QUEUE_INIT;
    pthread_mutex_lock(&map->lock);
    detach(map, g_hash_table_lookup(map->by_key, key), &removed);
    unlock_and_release(map, &removed);
}

void lru_clear(lru *map)
{
    GQueue removed = G_QUEUE_INIT;
    pthread_mutex_lock(&map->lock);
    while (map->by_use.length)
        detach(map, g_queue_peek_tail(&map->by_use), &removed);
    unlock_and_release(map, &removed);
}

bool lru_evict(lru *map, digest *key, uint64_t most)
{
    GQueue removed = G_QUEUE_INIT;
    pthread_mutex_lock(&map->lock);
    bool over = map->cost > most;
    if (over && key)
        *key = ((const node *)g_queue_peek_tail(&map->by_use))->key;
    if (over)
        detach_oldest(map, &removed);
    unlock_and_release(map, &removed);
    return over;
}

lru_use lru_measure(lru *map)
{
    pthread_mutex_lock(&map->lock);
    lru_use use = {map->cost, map->by_use.length, map->evictions};
    pthread_mutex_unlock(&map->lock);
    return use;
}
