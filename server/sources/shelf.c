#include "server/sources/shelf.h"

#include <pthread.h>
#include <stdlib.h>

#define ITEM_OVERHEAD_BYTES 256

struct shelf {
    pthread_mutex_t lock;
    GHashTable *by_key;
    GQueue by_use;
    uint64_t capacity, bytes;
    budget *memory;
};

shelf_item *shelf_item_create(shelf_item content)
{
    shelf_item *item = g_atomic_rc_box_dup(sizeof content, &content);
    item->link.data = item;
    return item;
}

shelf_item *shelf_item_retain(shelf_item *item)
{
    return g_atomic_rc_box_acquire(item);
}

static void clear_item(void *opaque)
{
    shelf_item *item = opaque;
    warp_image_free(&item->frame);
    free(item->file.data);
}

void shelf_item_release(shelf_item *item)
{
    if (item)
        g_atomic_rc_box_release_full(item, clear_item);
}

static uint64_t size_of(const shelf_item *item)
{
    return item->frame.data ? warp_shape_bytes(warp_image_shape(&item->frame)) : item->file.size;
}

static void shrink_to(shelf *spare, uint64_t room)
{
    GQueue evicted = G_QUEUE_INIT;
    pthread_mutex_lock(&spare->lock);
    while (spare->bytes > room) {
        shelf_item *oldest = g_queue_pop_tail_link(&spare->by_use)->data;
        g_hash_table_remove(spare->by_key, &oldest->key);
        spare->bytes -= size_of(oldest) + ITEM_OVERHEAD_BYTES;
        g_queue_push_tail(&evicted, oldest);
    }
    pthread_mutex_unlock(&spare->lock);
    while (evicted.length)
        shelf_item_release(g_queue_pop_head(&evicted));
}

static void make_way(void *opaque)
{
    shelf *spare = opaque;
    uint64_t unused = budget_unused(spare->memory);
    shrink_to(spare, MIN(spare->capacity, unused));
}

shelf *shelf_create(uint64_t capacity, budget *memory)
{
    shelf *spare = g_new0(shelf, 1);
    pthread_mutex_init(&spare->lock, NULL);
    spare->by_key = g_hash_table_new(digest_hash, digest_equal);
    spare->capacity = capacity;
    spare->memory = memory;
    budget_watch(memory, make_way, spare);
    return spare;
}

void shelf_free(shelf *spare)
{
    budget_watch(spare->memory, NULL, NULL);
    shrink_to(spare, 0);
    g_hash_table_unref(spare->by_key);
    pthread_mutex_destroy(&spare->lock);
    g_free(spare);
}

shelf_item *shelf_find(shelf *spare, const digest *key)
{
    pthread_mutex_lock(&spare->lock);
    shelf_item *item = g_hash_table_lookup(spare->by_key, key);
    if (item) {
        g_queue_unlink(&spare->by_use, &item->link);
        g_queue_push_head_link(&spare->by_use, &item->link);
        shelf_item_retain(item);
    }
    pthread_mutex_unlock(&spare->lock);
    return item;
}

void shelf_keep(shelf *spare, shelf_item *item)
{
    if (size_of(item) > shelf_largest(spare))
        return;
    pthread_mutex_lock(&spare->lock);
    if (!g_hash_table_contains(spare->by_key, &item->key)) {
        g_hash_table_insert(spare->by_key, &item->key, shelf_item_retain(item));
        g_queue_push_head_link(&spare->by_use, &item->link);
        spare->bytes += size_of(item) + ITEM_OVERHEAD_BYTES;
    }
    pthread_mutex_unlock(&spare->lock);
    make_way(spare);
}

uint64_t shelf_largest(const shelf *spare)
{
    return spare->capacity / 2;
}

uint64_t shelf_bytes(shelf *spare)
{
    pthread_mutex_lock(&spare->lock);
    uint64_t bytes = spare->bytes;
    pthread_mutex_unlock(&spare->lock);
    return bytes;
}
