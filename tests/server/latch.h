/* A count that threads wait on, so that tests order events without sleeping. */
#ifndef TESTS_SERVER_LATCH_H
#define TESTS_SERVER_LATCH_H

#include <pthread.h>
#include <stdlib.h>

#include "server/base/clock.h"

typedef struct latch {
    pthread_mutex_t lock;
    pthread_cond_t raised;
    int count;
} latch;

#define LATCH_INIT                                                                                 \
    {                                                                                              \
        PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0                                     \
    }

static inline void latch_raise(latch *gate)
{
    pthread_mutex_lock(&gate->lock);
    gate->count++;
    pthread_cond_broadcast(&gate->raised);
    pthread_mutex_unlock(&gate->lock);
}

/* Aborts instead of hanging; cmocka's assertions cannot be used on other threads. */
static inline void latch_await(latch *gate, int count)
{
    struct timespec until = clock_after(30);
    pthread_mutex_lock(&gate->lock);
    while (gate->count < count)
        if (pthread_cond_timedwait(&gate->raised, &gate->lock, &until))
            abort();
    pthread_mutex_unlock(&gate->lock);
}

#endif
