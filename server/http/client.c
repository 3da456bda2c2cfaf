#include "server/http/client.h"

#include <errno.h>
#include <math.h>

#include "server/base/clock.h"

void client_allow(client *peer, uint64_t bytes)
{
    peer->deadline = clock_now() + peer->timeout + (double)bytes / CLIENT_MIN_RATE;
}

void client_credit(client *peer, uint64_t bytes_received)
{
    peer->deadline = fmin(peer->deadline + (double)bytes_received / CLIENT_MIN_RATE,
                          clock_now() + peer->timeout);
}

void client_excuse(client *peer)
{
    peer->deadline = INFINITY;
}

bool client_has_left(const client *peer)
{
    char byte;
    ssize_t size = recv(peer->fd, &byte, 1, MSG_PEEK | MSG_DONTWAIT);
    return size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR);
}

void client_cut_off(client *peer)
{
    peer->cut_off = true;
    shutdown(peer->fd, SHUT_RDWR);
}

client *client_most_idle(const GQueue *clients)
{
    client *idlest = NULL;
    for (const GList *link = clients->head; link; link = link->next) {
        client *peer = link->data;
        if (!peer->cut_off && peer->deadline < (idlest ? idlest->deadline : INFINITY))
            idlest = peer;
    }
    return idlest;
}
