#include "server/cache/breaker.h"

#include "server/base/clock.h"

#define REST_SECONDS 1.0

bool breaker_allows(breaker *guard)
{
    if (!guard->failing)
        return true;
    double now = clock_now(), due = guard->next_trial;
    return now >= due &&
           atomic_compare_exchange_strong(&guard->next_trial, &due, now + REST_SECONDS);
}

void breaker_succeed(breaker *guard)
{
    if (atomic_exchange(&guard->failing, false))
        logger_say(guard->output, "info", "%s the %s cache works again", guard->activity,
                   guard->tier);
}

void breaker_fail(breaker *guard, const char *cause)
{
    guard->next_trial = clock_now() + REST_SECONDS;
    if (!atomic_exchange(&guard->failing, true))
        logger_say(guard->output, "warning", "%s the %s cache fails: %s", guard->activity,
                   guard->tier, cause);
}
