#include "server/http/linger.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

typedef struct kept_socket {
    int fd;
    double deadline; /* 0 for a free place */
} kept_socket;

struct lingerer {
    int epoll_fd;
    unsigned next; /* a ring: when it is full, the oldest gives way */
    kept_socket sockets[LINGER_MAX_SOCKETS];
    char sink[1 << 18];
};

lingerer *lingerer_create(void)
{
    int fd = epoll_create1(EPOLL_CLOEXEC);
    if (fd < 0)
        return NULL;
    lingerer *closing = g_new0(lingerer, 1);
    closing->epoll_fd = fd;
    return closing;
}

static void let_go(const lingerer *closing, kept_socket *kept)
{
    if (kept->deadline == 0)
        return;
    epoll_ctl(closing->epoll_fd, EPOLL_CTL_DEL, kept->fd, NULL);
    close(kept->fd);
    kept->deadline = 0;
}

void lingerer_free(lingerer *closing)
{
    if (!closing)
        return;
    lingerer_expire(closing, G_MAXDOUBLE);
    close(closing->epoll_fd);
    g_free(closing);
}

void lingerer_add(lingerer *closing, int fd, double deadline)
{
    kept_socket *kept = &closing->sockets[closing->next++ % LINGER_MAX_SOCKETS];
    let_go(closing, kept);
    kept->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    if (kept->fd < 0)
        return;
    kept->deadline = deadline;
    shutdown(kept->fd, SHUT_WR);
    struct epoll_event interest = {.events = EPOLLIN, .data.ptr = kept};
    epoll_ctl(closing->epoll_fd, EPOLL_CTL_ADD, kept->fd, &interest);
}

int lingerer_fd(const lingerer *closing)
{
    return closing->epoll_fd;
}

void lingerer_discard(lingerer *closing)
{
    struct epoll_event events[16];
    int count = epoll_wait(closing->epoll_fd, events, G_N_ELEMENTS(events), 0);
    for (int i = 0; i < count; i++) {
        kept_socket *kept = events[i].data.ptr;
        /* With MSG_TRUNC, TCP drops the bytes instead of copying them. */
        ssize_t size =
            recv(kept->fd, closing->sink, sizeof closing->sink, MSG_DONTWAIT | MSG_TRUNC);
        if (size == 0 || (size < 0 && errno != EAGAIN))
            let_go(closing, kept);
    }
}

void lingerer_expire(lingerer *closing, double now)
{
    for (int i = 0; i < LINGER_MAX_SOCKETS; i++)
        if (closing->sockets[i].deadline < now)
            let_go(closing, &closing->sockets[i]);
}
