#include "server/base/memo.h"

#include <glib.h>
#include <string.h>

struct memo {
    GHashTable *by_key;
    GQueue by_use;
    unsigned capacity;
    size_t value_size;
};

typedef struct note {
    digest key;
    GList link;
    uint64_t value[];
} note;

memo *memo_create(unsigned capacity, size_t value_size)
{
    memo *notes = g_new(memo, 1);
    *notes = (memo){g_hash_table_new_full(digest_hash, digest_equal, NULL, g_free), G_QUEUE_INIT,
                    capacity, value_size};
    return notes;
}

void memo_free(memo *notes)
{
    g_hash_table_unref(notes->by_key);
    g_free(notes);
}

const void *memo_find(memo *notes, const digest *key)
{
    note *found = g_hash_table_lookup(notes->by_key, key);
    if (!found)
        return NULL;
    g_queue_unlink(&notes->by_use, &found->link);
    g_queue_push_head_link(&notes->by_use, &found->link);
    return found->value;
}

static void drop(memo *notes, note *old)
{
    g_queue_unlink(&notes->by_use, &old->link);
    g_hash_table_remove(notes->by_key, &old->key);
}

void memo_remove(memo *notes, const digest *key)
{
    note *found = g_hash_table_lookup(notes->by_key, key);
    if (found)
        drop(notes, found);
}

void memo_set(memo *notes, const digest *key, const void *value)
{
    note *fresh = g_malloc(sizeof *fresh + notes->value_size);
    *fresh = (note){*key, .link = {.data = fresh}};
    memcpy(fresh->value, value, notes->value_size);
    memo_remove(notes, key);
    g_hash_table_insert(notes->by_key, &fresh->key, fresh);
    g_queue_push_head_link(&notes->by_use, &fresh->link);
    if (notes->by_use.length > notes->capacity)
        drop(notes, notes->by_use.tail->data);
}
