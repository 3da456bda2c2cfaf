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
