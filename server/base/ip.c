#include "server/base/ip.h"

#include <arpa/inet.h>
#include <glib.h>
#include <string.h>

#define MAPPED_BITS 96

static bool read_bare(struct in6_addr *address, const char *text, size_t length)
{
    char bare[INET6_ADDRSTRLEN + sizeof "::ffff:"];
    bool is_six = memchr(text, ':', length);
    if (length >= INET6_ADDRSTRLEN || !(is_six || memchr(text, '.', length)))
        return false;
    g_snprintf(bare, sizeof bare, "%s%.*s", is_six ? "" : "::ffff:", (int)length, text);
    return inet_pton(AF_INET6, bare, address) == 1;
}

bool ip_read(struct in6_addr *address, const char *text)
{
    if (*text == '[')
        return read_bare(address, text + 1, strcspn(text + 1, "]"));
    bool is_six = strchr(text, ':') != strrchr(text, ':');
    return read_bare(address, text, is_six ? strlen(text) : strcspn(text, ":"));
}

bool ip_of_socket(struct in6_addr *address, const struct sockaddr *from)
{
    *address = (struct in6_addr){.s6_addr = {[10] = 0xFF, 0xFF}};
    if (from->sa_family == AF_INET6)
        *address = ((const struct sockaddr_in6 *)from)->sin6_addr;
    else if (from->sa_family == AF_INET)
        memcpy(address->s6_addr + MAPPED_BITS / 8, &((const struct sockaddr_in *)from)->sin_addr,
               4);
    return from->sa_family == AF_INET6 || from->sa_family == AF_INET;
}

bool ip_network_read(ip_network *network, const char *text)
{
    size_t length = strcspn(text, "/");
    int implied = memchr(text, ':', length) ? 0 : MAPPED_BITS;
    guint64 most = 128 - implied, bits = most;
    if (text[length] && !g_ascii_string_to_unsigned(text + length + 1, 10, 0, most, &bits, NULL))
        return false;
    network->bits = implied + (int)bits;
    return read_bare(&network->address, text, length);
}

bool ip_network_has(const ip_network *network, const struct in6_addr *address)
{
    const uint8_t *a = network->address.s6_addr, *b = address->s6_addr;
    int whole = network->bits / 8, rest = network->bits % 8;
    return memcmp(a, b, whole) == 0 && (!rest || (a[whole] ^ b[whole]) >> (8 - rest) == 0);
}

static bool is_within(const char *network_text, const struct in6_addr *address)
{
    ip_network network;
    return ip_network_read(&network, network_text) && ip_network_has(&network, address);
}

bool ip_is_public(const struct in6_addr *address)
{
    /* From IANA's registries of special addresses, and Azure's host agent. */
    static const char *const special[] = {
        "0.0.0.0/8",      "10.0.0.0/8",    "100.64.0.0/10",  "127.0.0.0/8",     "168.63.129.16",
        "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24",   "192.0.2.0/24",    "192.88.99.0/24",
        "192.168.0.0/16", "198.18.0.0/15", "203.0.113.0/24", "198.51.100.0/24", "224.0.0.0/3",
        "2001::/23",      "2001:db8::/32", "2002::/16",      "3fff::/20"};
    struct in6_addr judged = *address;
    /* A NAT64 gateway goes on to the IPv4 address in the last four bytes. */
    if (is_within("64:ff9b::/96", address))
        memcpy(judged.s6_addr, (const uint8_t[MAPPED_BITS / 8]){[10] = 0xFF, 0xFF},
               MAPPED_BITS / 8);
    for (size_t i = 0; i < G_N_ELEMENTS(special); i++)
        if (is_within(special[i], &judged))
            return false;
    return IN6_IS_ADDR_V4MAPPED(&judged) || is_within("2000::/3", &judged);
}
