#include "server/sources/source_cache.h"

#include <glib.h>

#include "server/base/lru.h"

/* The struct, the LRU's node and the allocator's headers. */
#define BOOKKEEPING_BYTES 256

struct source_cache {
    lru *files;
    budget *memory;
};

static void retain(void *file)
{
    original_retain(file);
}

static void release(void *file)
{
    original_release(file);
}

static void shrink_to_spare_memory(void *opaque)
{
    source_cache *originals = opaque;
    uint64_t spare = budget_unused(originals->memory);
    while (lru_evict(originals->files, NULL, spare))
        continue;
}

source_cache *source_cache_create(uint64_t capacity, budget *memory)
{
    source_cache *originals = g_new(source_cache, 1);
    *originals =
        (source_cache){lru_create((lru_params){capacity, retain, .release = release}), memory};
    budget_watch(memory, shrink_to_spare_memory, originals);
    return originals;
}

void source_cache_free(source_cache *originals)
{
    budget_watch(originals->memory, NULL, NULL);
    lru_free(originals->files);
    g_free(originals);
}

original *source_cache_find(source_cache *originals, const digest *hash)
{
    return lru_find(originals->files, hash);
}

void source_cache_keep(source_cache *originals, original *file)
{
    /* An equal file that is there stays, since requests may be sharing it. */
    original *equal = source_cache_find(originals, &file->hash);
    if (equal) {
        original_release(equal);
        return;
    }
    lru_put(originals->files, &file->hash, original_retain(file),
            file->bytes.size + BOOKKEEPING_BYTES);
    shrink_to_spare_memory(originals);
}

uint64_t source_cache_bytes(source_cache *originals)
{
    return lru_measure(originals->files).cost;
}
