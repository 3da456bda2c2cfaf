/* Writes results to one tier in the background. Any thread may call any function, and only
 * tier_writer_free waits. */
#ifndef SERVER_CACHE_TIER_WRITER_H
#define SERVER_CACHE_TIER_WRITER_H

#include "server/cache/tier.h"
#include "server/observe/logger.h"

/* The most that results waiting to be written to one tier may hold. Further ones are not written.
 */
#define TIER_MAX_PENDING_BYTES (32 << 20)

typedef struct tier_writer tier_writer;

typedef enum write_outcome {
    WRITE_STORED,
    WRITE_FAILED,
    WRITE_SKIPPED, /* too large, or the tier is failing or behind */
    WRITE_OUTCOMES,
} write_outcome;

typedef struct write_stats {
    uint64_t counts[WRITE_OUTCOMES], pending_bytes;
    bool failing;
} write_stats;

/* Begins by preparing the tier. NULL if the thread cannot be started. */
tier_writer *tier_writer_create(tier *store, logger *output);
/* Goes on writing what is pending for up to two seconds. */
void tier_writer_free(tier_writer *writer);

void tier_writer_add(tier_writer *writer, cache_entry *entry);
write_stats tier_writer_measure(tier_writer *writer);

#endif
