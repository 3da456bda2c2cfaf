#ifndef SERVER_BASE_CLOCK_H
#define SERVER_BASE_CLOCK_H

#include <time.h>

/* Seconds on a clock that never steps, and is the same in every process. */
static inline double clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

/* That many seconds from now, as pthread_cond_timedwait wants it. */
static inline struct timespec clock_after(double seconds)
{
    struct timespec time;
    clock_gettime(CLOCK_REALTIME, &time);
    long long nanoseconds = time.tv_nsec + (long long)(seconds * 1e9);
    time.tv_sec += nanoseconds / 1000000000;
    time.tv_nsec = nanoseconds % 1000000000;
    return time;
}

#endif
