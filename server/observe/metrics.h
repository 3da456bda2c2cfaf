/* Counts of requests and their times, in Prometheus' text format. For the network thread only. */
#ifndef SERVER_OBSERVE_METRICS_H
#define SERVER_OBSERVE_METRICS_H

#include <glib.h>

typedef struct metrics metrics;

typedef enum timed_stage {
    TIMED_REQUEST,
    TIMED_QUEUE,
    TIMED_DECODE,
    TIMED_TRANSFORM,
    TIMED_ENCODE,
    TIMED_COUNT,
} timed_stage;

metrics *metrics_create(void);
void metrics_free(metrics *counts);

/* `route` and `cache_state` are static texts, never a client's. The latter may be NULL. */
void metrics_count_request(metrics *counts, const char *route, int status, const char *cache_state);
void metrics_time(metrics *counts, timed_stage stage, double seconds);

void metrics_print(GString *text, const metrics *counts);
/* A metric is a counter if its name ends in "_total", otherwise a gauge. */
void metrics_print_heading(GString *text, const char *name, const char *help);
/* The heading and the value of one without labels. */
void metrics_print_value(GString *text, const char *name, const char *help, double value);

#endif
