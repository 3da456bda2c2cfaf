#include "core/base/tasks.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

#define SCRATCH_ALIGNMENT 64

typedef struct progress {
    const warp_tasks *tasks;
    const warp_exec *exec;
    atomic_int next;
    atomic_int status;
} progress;

bool warp_exec_cancelled(const warp_exec *exec)
{
    return exec && exec->cancelled && exec->cancelled(exec->opaque);
}

static void take_tasks(void *argument)
{
    progress *shared = argument;
    const warp_tasks *tasks = shared->tasks;
    uint8_t *block = malloc(tasks->scratch_bytes + SCRATCH_ALIGNMENT);
    if (!block) {
        shared->status = WARP_NO_MEMORY;
        return;
    }
    void *scratch = block + -(uintptr_t)block % SCRATCH_ALIGNMENT;
    if (tasks->start)
        tasks->start(tasks->job, scratch);
    while (shared->status == WARP_OK) {
        int index = shared->next++;
        if (index >= tasks->count)
            break;
        warp_status status = warp_exec_cancelled(shared->exec)
                                 ? WARP_CANCELLED
                                 : tasks->run(tasks->job, index, scratch);
        if (status != WARP_OK)
            shared->status = status;
    }
    if (tasks->finish)
        tasks->finish(tasks->job, scratch);
    free(block);
}

warp_status warp_tasks_run(const warp_tasks *tasks, const warp_exec *exec)
{
    progress shared = {.tasks = tasks, .exec = exec};
    if (tasks->scratch_bytes > SIZE_MAX / 2)
        return WARP_TOO_LARGE;
    if (exec && exec->share && tasks->count > 1)
        exec->share(exec->opaque, take_tasks, &shared, tasks->count);
    else
        take_tasks(&shared);
    return (warp_status)shared.status;
}
