/* The one policy for trying again: for every backend, and for the credential services. */
#ifndef SERVER_SOURCES_BACKENDS_RETRY_H
#define SERVER_SOURCES_BACKENDS_RETRY_H

#include "server/sources/backends/download.h"

typedef struct retry {
    double deadline; /* on clock_now */
    download *into;  /* or NULL */
    int failures;
    bool has_stalled; /* the caller's: it heeds retry_stall_seconds only once */
} retry;

/* How long the next attempt may move no byte before it counts as stalled. */
double retry_stall_seconds(const retry *state);
/* For an attempt that begins beside a stalled one, and so without retry_again. */
void retry_count(retry *state);

/* Call it after a failure that may pass. It pauses and empties the download for the next attempt,
 * or returns false if there is to be none. */
bool retry_again(retry *state);

#endif
