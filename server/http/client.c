#include "server/http/client.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "server/base/clock.h"
#include "server/base/digest.h"
#include "server/base/ip.h"

static bool is_trusted(const GPtrArray *proxies, const struct in6_addr *address)
{
    for (unsigned i = 0; i < proxies->len; i++)
        if (ip_network_has(proxies->pdata[i], address))
            return true;
    return false;
}

/* From the right, since all before the nearest stranger's address is that stranger's to invent. */
static void follow_proxies(struct in6_addr *address, const char *forwarded_for,
                           const GPtrArray *proxies)
{
    char *list = g_strconcat(",", forwarded_for, NULL);
    struct in6_addr earlier;
    for (char *comma; is_trusted(proxies, address) && (comma = strrchr(list, ',')) &&
                      ip_read(&earlier, g_strstrip(comma + 1));
         *comma = '\0')
        *address = earlier;
    g_free(list);
}

client_id client_identify(const client *peer, const char *authorization, const char *forwarded_for,
                          const GPtrArray *trusted_proxies)
{
    client_id id;
    if (authorization) {
        const char *key = strrchr(authorization, ' ') + 1;
        digest hash = digest_of(key, strlen(key));
        memcpy(&id, &hash, sizeof id);
        return id;
    }
    struct in6_addr address = {0};
    ip_read(&address, peer->address);
    if (forwarded_for)
        follow_proxies(&address, forwarded_for, trusted_proxies);
    /* One IPv6 host may use any address of its /64. */
    memcpy(&id, address.s6_addr + (IN6_IS_ADDR_V4MAPPED(&address) ? sizeof id : 0), sizeof id);
    return id;
}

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
