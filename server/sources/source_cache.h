/* Originals by their hash, kept in whatever memory the budget has to spare and evicted as soon as
 * that is needed. Any thread may call any function. */
#ifndef SERVER_SOURCES_SOURCE_CACHE_H
#define SERVER_SOURCES_SOURCE_CACHE_H

#include "server/sources/original.h"

typedef struct source_cache source_cache;

source_cache *source_cache_create(uint64_t capacity, budget *memory);
void source_cache_free(source_cache *originals);

/* A reference for original_release, or NULL. Call original_use before reading the bytes. */
original *source_cache_find(source_cache *originals, const digest *hash);
/* Takes a reference of its own, unless the file is larger than the capacity. */
void source_cache_keep(source_cache *originals, original *file);

uint64_t source_cache_bytes(source_cache *originals);

#endif
