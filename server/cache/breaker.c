#include "server/cache/breaker.h"

#include "server/base/clock.h"

#define RETRY_SECONDS 1.0

bool breaker_allows(breaker *circuit)
{
    if (!circuit->failing)
        return true;
    double now = clock_now(), due = circuit->next_attempt;
    return now >= due &&
           atomic_compare_exchange_strong(&circuit->next_attempt, &due, now + RETRY_SECONDS);
}

void breaker_succeed(breaker *circuit)
{
    if (atomic_exchange(&circuit->failing, false))
        logger_say(circuit->output, "info", "%s the %s cache works again", circuit->activity,
                   circuit->tier);
}

void breaker_fail(breaker *circuit, const char *cause)
{
    circuit->next_attempt = clock_now() + RETRY_SECONDS;
    if (!atomic_exchange(&circuit->failing, true))
        logger_say(circuit->output, "warning", "%s the %s cache fails: %s", circuit->activity,
                   circuit->tier, cause);
}
