/* Who is on each connection, and how long it may take. For the network thread only.
 *
 * A client has --client-timeout to send its next request's headers. While a body moves, either way,
 * it may fall that far behind CLIENT_MIN_RATE. While the server works, it has no deadline. */
#ifndef SERVER_HTTP_CLIENT_H
#define SERVER_HTTP_CLIENT_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "server/http/listener.h"
#include "server/work/scheduler.h"

#define CLIENT_MIN_RATE 8192 /* bytes a second */

typedef struct client {
    int fd;
    char address[ADDRESS_TEXT_SIZE];
    double timeout, deadline;
    bool cut_off;
    bool still_sending;      /* it was answered before its body was read */
    char *target;            /* of the latest request, as it was sent */
    struct request *request; /* or NULL between requests */
    GList link;
} client;

/* Who a request counts against: the holder of its key, which must have been checked, or else its
 * address. Behind trusted proxies that is the last address in X-Forwarded-For that is not one of
 * them. Both headers may be NULL. */
client_id client_identify(const client *peer, const char *authorization, const char *forwarded_for,
                          const GPtrArray *trusted_proxies);

/* Starts the clock afresh, for a client that has that many bytes to read. */
void client_allow(client *peer, uint64_t bytes);
void client_credit(client *peer, uint64_t bytes_received);
void client_excuse(client *peer);

/* Whether it has closed its end, and nothing that it sent is left to read. */
bool client_has_left(const client *peer);

/* Makes libmicrohttpd find the connection closed. */
void client_cut_off(client *peer);

/* Of a list of clients, the one nearest its deadline; or NULL if the server owes them all. */
client *client_most_idle(const GQueue *clients);

#endif
