/* The network thread: libmicrohttpd's epoll set, the mailbox and the clocks, in one loop. */
#ifndef SERVER_HTTP_DAEMON_H
#define SERVER_HTTP_DAEMON_H

#include "server/http/http_request.h"

typedef struct http_daemon http_daemon;

/* The daemon reads SIGTERM, SIGINT and SIGHUP from a descriptor. Call this before any thread
 * starts, so that all of them inherit the mask, and the engine too. */
void daemon_block_signals(void);

/* Takes over the listening socket. SIGTERM and SIGINT must be blocked in every thread. */
http_daemon *daemon_create(const http_context *context, int listener, api_error *error);

/* Serves until one of those signals, and then as shutdown.h describes. */
void daemon_run(http_daemon *server);
void daemon_free(http_daemon *server);

#endif
