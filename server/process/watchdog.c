#include "server/process/watchdog.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

#include "server/base/clock.h"

#define CHECKS 30
#define LOG_FLUSH_MICROSECONDS 500000

struct watchdog {
    double seconds;
    logger *log;
    pthread_t thread;
    atomic_int missed_checks;
    pthread_mutex_t lock; /* for `stopping` */
    pthread_cond_t changed;
    bool stopping;
};

/* It counts checks and not time, since time also passes while the whole process is paused. */
static void *check_until_stopped(void *opaque)
{
    watchdog *watch = opaque;
    pthread_mutex_lock(&watch->lock);
    while (!watch->stopping) {
        if (++watch->missed_checks > CHECKS) {
            logger_say(watch->log, "error", "exiting: the server has hung for %g s",
                       watch->seconds);
            g_usleep(LOG_FLUSH_MICROSECONDS);
            _exit(EXIT_FAILURE);
        }
        struct timespec until = clock_after(watch->seconds / CHECKS);
        pthread_cond_timedwait(&watch->changed, &watch->lock, &until);
    }
    pthread_mutex_unlock(&watch->lock);
    return NULL;
}

watchdog *watchdog_create(double seconds, logger *log)
{
    watchdog *watch = g_new(watchdog, 1);
    *watch = (watchdog){seconds, log, .lock = PTHREAD_MUTEX_INITIALIZER,
                        .changed = PTHREAD_COND_INITIALIZER};
    if (pthread_create(&watch->thread, NULL, check_until_stopped, watch) == 0)
        return watch;
    g_free(watch);
    return NULL;
}

void watchdog_reset(watchdog *watch)
{
    watch->missed_checks = 0;
}

void watchdog_free(watchdog *watch)
{
    if (!watch)
        return;
    pthread_mutex_lock(&watch->lock);
    watch->stopping = true;
    pthread_cond_signal(&watch->changed);
    pthread_mutex_unlock(&watch->lock);
    pthread_join(watch->thread, NULL);
    g_free(watch);
}
