/* Threads that take tasks from a bounded queue. Any thread may call any function. */
#ifndef SERVER_WORK_POOL_H
#define SERVER_WORK_POOL_H

#include <glib.h>

#include "api/base/error.h"

typedef struct pool pool;

/* The submitter's memory, which the pool borrows until it calls `finish`. */
typedef struct pool_task {
    void (*run)(void *opaque);
    /* Follows on the same thread, once the task's place is free for another. */
    void (*finish)(void *opaque);
    void *opaque;
    GList link;  /* private */
    bool queued; /* private */
} pool_task;

typedef struct pool_load {
    int queued, running;
} pool_load;

/* NULL if the threads cannot be started. */
pool *pool_create(int threads, int queue_limit);
/* Runs what is queued first. */
void pool_free(pool *workers);

/* False if every thread is taken and the queue is full. */
bool pool_submit(pool *workers, pool_task *task);
/* The 503 for that. */
void pool_fail_full(api_error *error);
/* True if the task had not started, and now never will. */
bool pool_withdraw(pool *workers, pool_task *task);

/* As warp_exec.share. A thread helps only when it finds no task to take. */
void pool_share(pool *workers, void (*work)(void *argument), void *argument, int most);

pool_load pool_measure(pool *workers);

#endif
