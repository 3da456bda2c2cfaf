/* Independent pieces of work, shared among the threads that the caller lends. */
#ifndef CORE_BASE_TASKS_H
#define CORE_BASE_TASKS_H

#include <stddef.h>

#include <warp/base.h>

typedef struct warp_tasks {
    int count;
    /* `scratch` is this thread's own: scratch_bytes, aligned to 64, kept between its tasks. */
    warp_status (*run)(const void *job, int index, void *scratch);
    const void *job;
    size_t scratch_bytes;
    /* Optional, for scratch that holds state: called once a thread, before and after its tasks. */
    void (*start)(const void *job, void *scratch);
    void (*finish)(const void *job, void *scratch);
} warp_tasks;

/* Stops at the first failure, and polls for cancellation before each task. */
warp_status warp_tasks_run(const warp_tasks *tasks, const warp_exec *exec);

#endif
