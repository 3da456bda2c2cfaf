/* A result as the slower tiers keep it: the body, then a trailer that describes it and ends with a
 * SHA-256 of everything before. The body comes first so that reading it back needs no copy. */
#ifndef SERVER_CACHE_RECORD_H
#define SERVER_CACHE_RECORD_H

#include "server/cache/cache.h"

/* Larger results are kept in memory only: they could not be fetched within --cache-timeout. */
#define RECORD_MAX_BODY (16 << 20)
#define RECORD_MAX_SIZE (RECORD_MAX_BODY + sizeof(record_trailer))

/* 208 bytes. Numbers are little-endian. A record of another version is a miss. */
typedef struct record_trailer {
    digest key;
    char content_type[128];
    uint32_t width, height;
    uint32_t warnings; /* a warning_set */
    uint32_t version;
    digest checksum;
} record_trailer;

record_trailer record_describe(const cache_entry *entry);

/* Takes over the bytes. NULL unless they are a whole record of this version for that key. */
cache_entry *record_open(api_bytes record, const digest *key);

#endif
