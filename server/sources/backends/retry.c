#include "server/sources/backends/retry.h"

#include <glib.h>
#include <math.h>

#include "server/base/clock.h"

#define MAX_ATTEMPTS 5
#define FIRST_PAUSE_SECONDS 0.1
#define SHORTEST_STALL_SECONDS 0.75

double retry_stall_seconds(const retry *state)
{
    if (state->failures + 1 == MAX_ATTEMPTS || (state->into && state->into->one_attempt))
        return INFINITY;
    double left = state->deadline - clock_now();
    return left < 2 * SHORTEST_STALL_SECONDS ? INFINITY : MAX(left / 4, SHORTEST_STALL_SECONDS);
}

void retry_count(retry *state)
{
    state->failures++;
    if (state->into)
        state->into->retries++;
}

/* The pauses double, with jitter so that requests do not return together. */
bool retry_again(retry *state)
{
    download *into = state->into;
    double seconds = FIRST_PAUSE_SECONDS * (1 << state->failures) * g_random_double_range(0.5, 1);
    if (state->failures + 1 == MAX_ATTEMPTS || clock_now() + 2 * seconds > state->deadline ||
        (into && (into->one_attempt || download_is_abandoned(into))))
        return false;
    if (into)
        download_discard(into);
    g_usleep((gulong)(seconds * G_USEC_PER_SEC));
    retry_count(state);
    return !into || !download_is_abandoned(into);
}
