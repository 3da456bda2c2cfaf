/* IP addresses and networks. An IPv4 one is held as IPv6 maps it, in ::ffff:0:0/96. */
#ifndef SERVER_BASE_IP_H
#define SERVER_BASE_IP_H

#include <netinet/in.h>
#include <stdbool.h>

typedef struct ip_network {
    struct in6_addr address;
    int bits;
} ip_network;

/* "10.0.0.1" or "::1", or with a port, as in "10.0.0.1:80" and "[::1]:80". */
bool ip_read(struct in6_addr *address, const char *text);
/* False if it is not of the Internet's families. */
bool ip_of_socket(struct in6_addr *address, const struct sockaddr *from);
/* "10.0.0.0/8", or one address. */
bool ip_network_read(ip_network *network, const char *text);
bool ip_network_has(const ip_network *network, const struct in6_addr *address);

/* False for loopback, private, link-local and other addresses that the Internet does not route. */
bool ip_is_public(const struct in6_addr *address);

#endif
