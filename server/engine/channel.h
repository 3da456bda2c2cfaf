/* A connection for one job at a time between the front and the engine. Short messages go through a
 * socket. A stream of bytes goes through a window of shared memory, a windowful at a time, so that
 * every job reuses the same pages whatever its size. One thread on each side uses a channel.
 *
 * A function that returns false leaves the channel unusable. */
#ifndef SERVER_ENGINE_CHANNEL_H
#define SERVER_ENGINE_CHANNEL_H

#include <sys/uio.h>

#include "server/engine/protocol.h"

typedef enum message_type {
    MESSAGE_STREAM,   /* the window holds the start, or the next part, of `size` bytes */
    MESSAGE_CONTINUE, /* the window has been read */
    MESSAGE_RESERVE,  /* the job needs `size` more bytes of the memory budget */
    /* The same for a job that has been planned and has not begun, so it may be made to wait. */
    MESSAGE_START_QUICK,
    MESSAGE_START_LONG,
    MESSAGE_GRANTED,
    MESSAGE_REFUSED,
} message_type;

typedef struct message {
    uint64_t type, size;
} message;

typedef struct channel {
    int fd;
    job_flags *flags;
    uint8_t *window;
    size_t window_size, read_at;
    /* Optional. Called before each wait for a message, and then every `tick_ms`. False gives up. */
    bool (*keep_waiting)(void *opaque);
    void *opaque;
    int tick_ms;
} channel;

channel channel_at(int index, int fd, shared_memory *shared, const engine_setup *setup);

/* Never waits. */
bool channel_send(channel *link, message_type type, uint64_t size);
bool channel_receive(channel *link, message *received);

/* Sends the pieces as one stream. */
bool channel_write(channel *link, const struct iovec *pieces, int count);
/* Copies the next bytes of the stream that a MESSAGE_STREAM has announced. */
bool channel_read(channel *link, void *destination, size_t size);

/* Passes a descriptor over the control socket, with `size` bytes (at least one). */
bool descriptor_send(int control, int fd, const void *data, size_t size);
/* The descriptor, or -1. */
int descriptor_receive(int control, void *data, size_t size);

#endif
