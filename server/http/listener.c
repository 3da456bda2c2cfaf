#include "server/http/listener.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stddef.h>
#include <unistd.h>

/* The kernel may cap it. */
#define BACKLOG 4096

int listener_open(socket_address *address, api_error *error)
{
    struct sockaddr *raw = (struct sockaddr *)&address->storage;
    int fd = socket(raw->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0) {
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
        if (raw->sa_family == AF_INET6)
            setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
        if (bind(fd, raw, address->size) == 0 && listen(fd, BACKLOG) == 0 &&
            getsockname(fd, raw, &address->size) == 0)
            return fd;
    }
    const char *cause = g_strerror(errno);
    char text[ADDRESS_TEXT_SIZE];
    address_text(text, raw);
    api_fail(error, 500, "cannot_listen", "cannot listen on %s: %s; see --listen", text, cause);
    if (fd >= 0)
        close(fd);
    return -1;
}

void listener_pause(int listener)
{
    /* Drops each packet that has the SYN flag, so handshakes that have begun still complete. */
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, offsetof(struct tcphdr, th_flags)),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, TH_SYN, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, 0),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
    };
    struct sock_fprog filter = {G_N_ELEMENTS(code), code};
    setsockopt(listener, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter);
}

bool listener_has_backlog(int listener)
{
    return poll(&(struct pollfd){.fd = listener, .events = POLLIN}, 1, 0) > 0;
}

void address_text(char text[ADDRESS_TEXT_SIZE], const struct sockaddr *address)
{
    char host[INET6_ADDRSTRLEN];
    if (address->sa_family == AF_INET6) {
        const struct sockaddr_in6 *six = (const struct sockaddr_in6 *)address;
        inet_ntop(AF_INET6, &six->sin6_addr, host, sizeof host);
        g_snprintf(text, ADDRESS_TEXT_SIZE, "[%s]:%d", host, ntohs(six->sin6_port));
    } else {
        const struct sockaddr_in *four = (const struct sockaddr_in *)address;
        inet_ntop(AF_INET, &four->sin_addr, host, sizeof host);
        g_snprintf(text, ADDRESS_TEXT_SIZE, "%s:%d", host, ntohs(four->sin_port));
    }
}

bool address_is_loopback(const socket_address *address)
{
    if (address->storage.ss_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)&address->storage)->sin6_addr);
    const struct sockaddr_in *four = (const struct sockaddr_in *)&address->storage;
    return ntohl(four->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}
