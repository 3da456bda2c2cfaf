/* A store of records that is slower than memory. Its functions may block and may fail: tiers.h runs
 * them on threads of their own, several for `get` and one for `prepare` and `put`. */
#ifndef SERVER_CACHE_TIER_H
#define SERVER_CACHE_TIER_H

#include "server/cache/record.h"

typedef struct tier tier;

/* The first member of each kind's own struct. */
struct tier {
    const char *name;
    /* Called once, at the start. If it fails, `put` must still work once the cause is gone. */
    bool (*prepare)(tier *self, api_error *error);
    /* Leaves `record` empty if there is none; otherwise the caller frees its data. */
    bool (*get)(tier *self, api_bytes *record, const digest *key, api_error *error);
    /* Replaces any record with the same key. */
    bool (*put)(tier *self, const api_bytes *body, const record_trailer *trailer, api_error *error);
    /* Never waits. NULL if the store does its own evicting. */
    cache_use (*measure)(tier *self);
    void (*destroy)(tier *self);
    uint64_t largest_body; /* a larger one is not given to `put` */
};

#define tier_fail(error, ...) api_fail(error, 500, "cache_failed", __VA_ARGS__)

#endif
