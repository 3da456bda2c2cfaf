#include "server/base/lru.h"

#include <glib.h>
#include <pthread.h>

/* An entry is large if fewer than this many would fill the capacity. */
#define LARGE_ENTRIES 64

/* Without `segmented`, only the first is used. */
typedef enum segment_name {
    SEGMENT_NEW,
    SEGMENT_REUSED,
    SEGMENT_LARGE,
    SEGMENT_COUNT,
} segment_name;

typedef struct segment {
    GQueue by_use; /* most recent first */
    uint64_t cost, share;
} segment;

typedef struct node {
    segment *home;
    digest key;
    void *value;
    uint64_t cost;
    GList link;
} node;

struct lru {
    lru_params params;
    pthread_mutex_t lock;
    GHashTable *by_key;
    segment segments[SEGMENT_COUNT];
    uint64_t cost, evictions;
};

lru *lru_create(lru_params params)
{
    lru *map = g_new(lru, 1);
    *map = (lru){params, .by_key = g_hash_table_new(digest_hash, digest_equal)};
    map->segments[SEGMENT_NEW].share = map->segments[SEGMENT_LARGE].share = params.capacity / 4;
    map->segments[SEGMENT_REUSED].share = params.capacity / 2;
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

static void link_node(node *item, segment *home)
{
    item->home = home;
    g_queue_push_head_link(&home->by_use, &item->link);
    home->cost += item->cost;
}

static void unlink_node(node *item)
{
    g_queue_unlink(&item->home->by_use, &item->link);
    item->home->cost -= item->cost;
}

/* With the lock held. Moves a node, if there is one, to `removed`. */
static void detach(lru *map, node *item, GQueue *removed)
{
    if (!item)
        return;
    g_hash_table_remove(map->by_key, &item->key);
    unlink_node(item);
    g_queue_push_tail_link(removed, &item->link);
    map->cost -= item->cost;
}

/* The next to be evicted, or NULL if the LRU is empty. */
static node *oldest(lru *map)
{
    segment *fullest = NULL;
    for (segment *each = map->segments; each < map->segments + SEGMENT_COUNT; each++)
        if (each->by_use.length &&
            (!fullest || each->cost + fullest->share > fullest->cost + each->share))
            fullest = each;
    return fullest ? g_queue_peek_tail(&fullest->by_use) : NULL;
}

static void detach_oldest(lru *map, GQueue *removed)
{
    detach(map, oldest(map), removed);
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
        bool promotes = map->params.segmented && item->home == &map->segments[SEGMENT_NEW];
        unlink_node(item);
        link_node(item, promotes ? &map->segments[SEGMENT_REUSED] : item->home);
        if (map->params.retain)
            map->params.retain(value);
    }
    pthread_mutex_unlock(&map->lock);
    return value;
}

void lru_put(lru *map, const digest *key, void *value, uint64_t cost)
{
    node *item = g_new(node, 1);
    *item = (node){.key = *key, value, cost, .link.data = item};
    uint64_t capacity = map->params.capacity;
    bool is_large = map->params.segmented && cost > capacity / LARGE_ENTRIES;
    segment *home = &map->segments[is_large ? SEGMENT_LARGE : SEGMENT_NEW];
    GQueue removed = G_QUEUE_INIT;
    pthread_mutex_lock(&map->lock);
    detach(map, g_hash_table_lookup(map->by_key, key), &removed);
    if (cost > (is_large ? MAX(home->share, capacity - (map->cost - home->cost)) : capacity)) {
        g_queue_push_tail_link(&removed, &item->link);
    } else {
        /* Its segment counts it already, but cannot yet evict it. */
        home->cost += cost;
        while (map->cost > capacity - cost)
            detach_oldest(map, &removed);
        home->cost -= cost;
        g_hash_table_insert(map->by_key, &item->key, item);
        link_node(item, home);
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
    for (node *item; (item = oldest(map));)
        detach(map, item, &removed);
    unlock_and_release(map, &removed);
}

bool lru_evict(lru *map, digest *key, uint64_t most)
{
    GQueue removed = G_QUEUE_INIT;
    pthread_mutex_lock(&map->lock);
    bool over = map->cost > most;
    if (over && key)
        *key = oldest(map)->key;
    if (over)
        detach_oldest(map, &removed);
    unlock_and_release(map, &removed);
    return over;
}

lru_use lru_measure(lru *map)
{
    pthread_mutex_lock(&map->lock);
    lru_use use = {map->cost, g_hash_table_size(map->by_key), map->evictions};
    pthread_mutex_unlock(&map->lock);
    return use;
}
