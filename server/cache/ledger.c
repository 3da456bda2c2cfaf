#include "server/cache/ledger.h"

#include <pthread.h>

typedef struct line {
    digest key;
    uint64_t bytes;
    GList link;
} line;

struct ledger {
    pthread_mutex_t lock;
    GHashTable *by_key; /* owns the lines */
    GQueue by_use;      /* most recent first */
    uint64_t bytes, evictions;
};

ledger *ledger_create(void)
{
    ledger *book = g_new0(ledger, 1);
    book->by_key = g_hash_table_new_full(digest_hash, digest_equal, NULL, g_free);
    pthread_mutex_init(&book->lock, NULL);
    return book;
}

void ledger_free(ledger *book)
{
    g_hash_table_unref(book->by_key);
    pthread_mutex_destroy(&book->lock);
    g_free(book);
}

static void strike_out(ledger *book, line *old)
{
    book->bytes -= old->bytes;
    g_queue_unlink(&book->by_use, &old->link);
    g_hash_table_remove(book->by_key, &old->key);
}

void ledger_add(ledger *book, const digest *key, uint64_t bytes)
{
    line *added = g_new(line, 1);
    *added = (line){*key, bytes, .link.data = added};
    pthread_mutex_lock(&book->lock);
    line *old = g_hash_table_lookup(book->by_key, key);
    if (old)
        strike_out(book, old);
    g_hash_table_insert(book->by_key, &added->key, added);
    g_queue_push_head_link(&book->by_use, &added->link);
    book->bytes += bytes;
    pthread_mutex_unlock(&book->lock);
}

void ledger_touch(ledger *book, const digest *key)
{
    pthread_mutex_lock(&book->lock);
    line *used = g_hash_table_lookup(book->by_key, key);
    if (used) {
        g_queue_unlink(&book->by_use, &used->link);
        g_queue_push_head_link(&book->by_use, &used->link);
    }
    pthread_mutex_unlock(&book->lock);
}

bool ledger_evict(ledger *book, digest *key, uint64_t most)
{
    pthread_mutex_lock(&book->lock);
    bool over = book->bytes > most;
    if (over) {
        line *oldest = g_queue_peek_tail(&book->by_use);
        *key = oldest->key;
        strike_out(book, oldest);
        book->evictions++;
    }
    pthread_mutex_unlock(&book->lock);
    return over;
}

void ledger_clear(ledger *book)
{
    pthread_mutex_lock(&book->lock);
    g_hash_table_remove_all(book->by_key);
    g_queue_init(&book->by_use);
    book->bytes = 0;
    pthread_mutex_unlock(&book->lock);
}

cache_use ledger_measure(ledger *book)
{
    pthread_mutex_lock(&book->lock);
    cache_use use = {book->bytes, book->by_use.length, book->evictions};
    pthread_mutex_unlock(&book->lock);
    return use;
}
