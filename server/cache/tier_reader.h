/* Looks results up in one tier, in the background and by a deadline. Any thread may call any
 * function, and only tier_reader_free waits. */
#ifndef SERVER_CACHE_TIER_READER_H
#define SERVER_CACHE_TIER_READER_H

#include "server/cache/tier.h"
#include "server/observe/logger.h"

typedef struct tier_reader tier_reader;

typedef enum read_outcome {
    READ_HIT,
    READ_MISS,
    READ_DAMAGED,
    READ_FAILED,
    READ_LATE,
    READ_SKIPPED, /* the tier is failing or behind */
    READ_OUTCOMES,
} read_outcome;

typedef struct read_stats {
    uint64_t counts[READ_OUTCOMES];
    bool failing;
} read_stats;

/* NULL if the threads cannot be started. */
tier_reader *tier_reader_create(tier *store, double timeout, logger *output);
/* Answers every lookup first. */
void tier_reader_free(tier_reader *reader);

/* Calls `on_done` once, on any thread and perhaps before returning, with a new reference or NULL.
 */
void tier_reader_ask(tier_reader *reader, const digest *key,
                     void (*on_done)(void *opaque, cache_entry *entry), void *opaque);
/* Answers NULL to lookups that are older than `timeout`, even if a thread is stuck in one. */
void tier_reader_expire(tier_reader *reader, double now);

read_stats tier_reader_measure(tier_reader *reader);

#endif
