/* Keeps work away from something that fails, but for one trial a second, and logs when it goes and
 * when it comes back. Any thread may call any function. */
#ifndef SERVER_CACHE_BREAKER_H
#define SERVER_CACHE_BREAKER_H

#include <stdatomic.h>
#include <stdbool.h>

#include "server/observe/logger.h"

typedef struct breaker {
    logger *output;
    const char *tier, *activity; /* for the log: "disk" and "reading", say */
    atomic_bool failing;
    _Atomic double next_trial; /* private */
} breaker;

bool breaker_allows(breaker *guard);
void breaker_succeed(breaker *guard);
void breaker_fail(breaker *guard, const char *cause);

#endif
