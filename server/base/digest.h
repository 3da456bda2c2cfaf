/* SHA-256. */
#ifndef SERVER_BASE_DIGEST_H
#define SERVER_BASE_DIGEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct digest {
    uint8_t bytes[32];
} digest;

#define DIGEST_HEX_SIZE 65

typedef struct SHA256state_st hasher;

/* Like GLib's small allocations, this aborts when there is no memory at all. */
hasher *hasher_create(void);
void hasher_free(hasher *hash);
void hasher_add(hasher *hash, const void *data, size_t size);
/* With its terminator, so that neighbouring texts cannot run together. */
void hasher_add_text(hasher *hash, const char *text);
/* The hasher then starts afresh. */
digest hasher_finish(hasher *hash);

digest digest_of(const void *data, size_t size);
void digest_hex(char hex[DIGEST_HEX_SIZE], const digest *value);
/* False unless the text is exactly what digest_hex could have written. */
bool digest_read_hex(digest *value, const char *hex);

/* Both fit a GHashTable. Equality takes constant time. */
unsigned digest_hash(const void *value);
int digest_equal(const void *a, const void *b);

#endif
