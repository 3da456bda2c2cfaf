/* What a source has done, for /metrics. For the network thread. */
#ifndef SERVER_SOURCES_SOURCE_METRICS_H
#define SERVER_SOURCES_SOURCE_METRICS_H

#include <glib.h>

typedef enum fetch_outcome {
    FETCH_READ,
    FETCH_UNCHANGED,
    FETCH_MISSING,
    FETCH_FAILED,
    FETCH_OUTCOMES,
} fetch_outcome;

typedef struct source_stats {
    const char *name;
    double fetches[FETCH_OUTCOMES];
    double up, seconds, bytes, retries, stale_answers;
} source_stats;

void source_metrics_print(GString *text, const source_stats *sources, unsigned count);

#endif
