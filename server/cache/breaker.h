/* A circuit breaker. After a failure it allows one attempt a second until one succeeds, and it logs
 * both changes. Any thread may call any function. */
#ifndef SERVER_CACHE_BREAKER_H
#define SERVER_CACHE_BREAKER_H

#include <stdatomic.h>
#include <stdbool.h>

#include "server/observe/logger.h"

typedef struct breaker {
    logger *output;
    const char *tier, *activity; /* for the log: "disk" and "reading", say */
    atomic_bool failing;
    _Atomic double next_attempt; /* private */
} breaker;

bool breaker_allows(breaker *circuit);
void breaker_succeed(breaker *circuit);
void breaker_fail(breaker *circuit, const char *cause);

#endif
