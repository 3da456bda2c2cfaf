#include "server/engine/channel.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

channel channel_at(int index, int fd, shared_memory *shared, const engine_setup *setup)
{
    return (channel){.fd = fd,
                     .flags = &shared->jobs[index],
                     .window = shared->windows + index * setup->window_size,
                     .window_size = setup->window_size};
}

bool channel_send(channel *link, message_type type, uint64_t size)
{
    /* The socket orders the two sides' use of the window. */
    message sent = {type, size};
    return send(link->fd, &sent, sizeof sent, MSG_DONTWAIT | MSG_NOSIGNAL) == sizeof sent;
}

static bool await_message(const channel *link)
{
    struct pollfd readable = {.fd = link->fd, .events = POLLIN};
    while (link->keep_waiting(link->opaque))
        if (poll(&readable, 1, link->tick_ms) > 0)
            return true;
    return false;
}

bool channel_receive(channel *link, message *received)
{
    if (link->keep_waiting && !await_message(link))
        return false;
    ssize_t size;
    do
        size = recv(link->fd, received, sizeof *received, MSG_TRUNC);
    while (size < 0 && errno == EINTR);
    link->read_at = 0;
    return size == sizeof *received;
}

static bool exchange(channel *link, message_type sent, uint64_t size, message_type expected)
{
    message received;
    return channel_send(link, sent, size) && channel_receive(link, &received) &&
           received.type == expected;
}

bool channel_write(channel *link, const struct iovec *pieces, int count)
{
    size_t total = 0, filled = 0;
    for (int i = 0; i < count; i++)
        total += pieces[i].iov_len;
    for (int i = 0; i < count; i++) {
        for (size_t done = 0; done < pieces[i].iov_len;) {
            if (filled == link->window_size) {
                if (!exchange(link, MESSAGE_STREAM, total, MESSAGE_CONTINUE))
                    return false;
                filled = 0;
            }
            size_t step = MIN(pieces[i].iov_len - done, link->window_size - filled);
            memcpy(link->window + filled, (const uint8_t *)pieces[i].iov_base + done, step);
            filled += step;
            done += step;
        }
    }
    return channel_send(link, MESSAGE_STREAM, total);
}

bool channel_read(channel *link, void *destination, size_t size)
{
    for (size_t done = 0; done < size;) {
        if (link->read_at == link->window_size &&
            !exchange(link, MESSAGE_CONTINUE, 0, MESSAGE_STREAM))
            return false;
        size_t step = MIN(size - done, link->window_size - link->read_at);
        memcpy((uint8_t *)destination + done, link->window + link->read_at, step);
        link->read_at += step;
        done += step;
    }
    return true;
}

typedef struct descriptor_message {
    struct msghdr header;
    struct iovec data;
    _Alignas(struct cmsghdr) char rights[CMSG_SPACE(sizeof(int))];
} descriptor_message;

static void prepare(descriptor_message *packet, void *data, size_t size)
{
    *packet = (descriptor_message){.header = {.msg_iov = &packet->data,
                                              .msg_iovlen = 1,
                                              .msg_control = packet->rights,
                                              .msg_controllen = sizeof packet->rights},
                                   .data = {data, size}};
}

bool descriptor_send(int control, int fd, const void *data, size_t size)
{
    descriptor_message packet;
    prepare(&packet, (void *)data, size);
    struct cmsghdr *rights = CMSG_FIRSTHDR(&packet.header);
    rights->cmsg_len = CMSG_LEN(sizeof fd);
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    memcpy(CMSG_DATA(rights), &fd, sizeof fd);
    return sendmsg(control, &packet.header, MSG_NOSIGNAL) == (ssize_t)size;
}

int descriptor_receive(int control, void *data, size_t size)
{
    descriptor_message packet;
    prepare(&packet, data, size);
    int fd = -1;
    if (recvmsg(control, &packet.header, 0) == (ssize_t)size && CMSG_FIRSTHDR(&packet.header))
        memcpy(&fd, CMSG_DATA(CMSG_FIRSTHDR(&packet.header)), sizeof fd);
    return fd;
}
