/* Work that is too slow for the network thread: it runs on a pool, and reports back by mail. */
#ifndef SERVER_WORK_BACKGROUND_H
#define SERVER_WORK_BACKGROUND_H

#include "server/work/mailbox.h"
#include "server/work/pool.h"

/* The caller's memory, borrowed until `on_done` is called or the task is withdrawn. */
typedef struct background_task {
    void (*run)(void *opaque);     /* on a thread of the pool */
    void (*on_done)(void *opaque); /* then on the network thread */
    void *opaque;
    pool *threads; /* private, like the rest */
    mailbox *box;
    pool_task queued;
    mail done;
} background_task;

/* False if the pool is full; neither callback is then called. */
bool background_start(background_task *task, pool *threads, mailbox *box);
/* True if the task was waiting for a thread; neither callback is then called. */
bool background_withdraw(background_task *task);

#endif
