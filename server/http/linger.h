/* Closing a socket with unread bytes resets it, and a client that is still sending would lose the
 * refusal that it was sent. Such sockets are kept here, and read to their end. */
#ifndef SERVER_HTTP_LINGER_H
#define SERVER_HTTP_LINGER_H

#define LINGER_MAX_SOCKETS 256

typedef struct lingerer lingerer;

/* NULL when no descriptor is left. */
lingerer *lingerer_create(void);
void lingerer_free(lingerer *closing);

/* Keeps a duplicate of `fd` until the client closes or the deadline passes. */
void lingerer_add(lingerer *closing, int fd, double deadline);

/* Readable while there is something to discard. */
int lingerer_fd(const lingerer *closing);
void lingerer_discard(lingerer *closing);
void lingerer_expire(lingerer *closing, double now);

#endif
