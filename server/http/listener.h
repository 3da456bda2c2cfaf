/* The listening socket, and addresses as text. */
#ifndef SERVER_HTTP_LISTENER_H
#define SERVER_HTTP_LISTENER_H

#include "api/base/error.h"
#include "server/config/config.h"

#define ADDRESS_TEXT_SIZE 80

/* A listening descriptor, or -1. Port 0 in `address` becomes the port that was picked. */
int listener_open(socket_address *address, api_error *error);
/* Leaves new attempts to connect unanswered, so that the backlog can be emptied. Their clients try
 * again after a second, and are refused if the socket is closed by then. */
void listener_pause(int listener);
bool listener_has_backlog(int listener);

/* "127.0.0.1:8080" or "[::1]:8080". */
void address_text(char text[ADDRESS_TEXT_SIZE], const struct sockaddr *address);
bool address_is_loopback(const socket_address *address);

#endif
