/* When a server that has been told to stop closes its listening socket, and when it exits.
 *
 * A balancer goes on sending for a while, and a client may be writing to a kept-alive connection at
 * any moment. So requests are still served, each closing its connection, until none has come for a
 * second. Times are by clock_now. */
#ifndef SERVER_HTTP_SHUTDOWN_H
#define SERVER_HTTP_SHUTDOWN_H

#include <stdbool.h>

#define SHUTDOWN_QUIET_SECONDS 1
#define SHUTDOWN_LISTEN_SECONDS 5
#define SHUTDOWN_HANDSHAKE_SECONDS 0.2

typedef struct shutdown_state {
    double began, deadline;
    double last_request; /* the latest end of one, or new connection; 0 if none since `began` */
    double close_at;     /* of the listening socket; 0 until that is paused */
} shutdown_state;

static inline bool shutdown_should_listen(const shutdown_state *state, double now)
{
    return now < state->began + SHUTDOWN_LISTEN_SECONDS;
}

/* A server that nobody is using stops at once. */
static inline bool shutdown_is_over(const shutdown_state *state, double now, unsigned requests,
                                    unsigned connections)
{
    bool unused = !connections && state->last_request == 0;
    double quiet_since = state->last_request > 0 ? state->last_request : state->began;
    return now > state->deadline ||
           (!requests && (unused || now > quiet_since + SHUTDOWN_QUIET_SECONDS));
}

#endif
