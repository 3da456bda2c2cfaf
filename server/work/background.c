#include "server/work/background.h"

static void run(void *opaque)
{
    const background_task *task = opaque;
    task->run(task->opaque);
}

static void post(void *opaque)
{
    background_task *task = opaque;
    mailbox_post(task->box, &task->done);
}

static void deliver(void *opaque)
{
    background_task *task = opaque;
    task->threads = NULL;
    task->on_done(task->opaque);
}

bool background_start(background_task *task, pool *threads, mailbox *box)
{
    task->threads = threads;
    task->box = box;
    task->queued = (pool_task){.run = run, .finish = post, .opaque = task};
    task->done = (mail){.deliver = deliver, .opaque = task};
    return pool_submit(threads, &task->queued);
}

bool background_withdraw(background_task *task)
{
    return task->threads && pool_withdraw(task->threads, &task->queued);
}
