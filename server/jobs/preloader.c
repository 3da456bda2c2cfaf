#include "server/jobs/preloader.h"

#include <stdlib.h>

#include "server/base/clock.h"
#include "server/base/lru.h"

#define REMEMBERED_IMAGES 1024

struct preloader {
    const dispatcher *dispatch;
    scheduler *turns;
    pool *workers;
    mailbox *box;
    lru *preloaded; /* the images that are done or under way; the values mean nothing */
};

typedef struct preload {
    preloader *owner;
    job_inputs *inputs;
    _Atomic double deadline;
    bool interrupted;
    ticket place;
    background_task task;
} preload;

preloader *preloader_create(const dispatcher *dispatch, scheduler *turns, pool *workers,
                            mailbox *box)
{
    preloader *idle_work = g_new(preloader, 1);
    *idle_work = (preloader){dispatch, turns, workers, box,
                             lru_create((lru_params){.capacity = REMEMBERED_IMAGES})};
    return idle_work;
}

void preloader_free(preloader *idle_work)
{
    lru_free(idle_work->preloaded);
    g_free(idle_work);
}

static bool is_in_the_way(void *opaque)
{
    preload *work = opaque;
    const preloader *owner = work->owner;
    return scheduler_measure(owner->turns).running > owner->dispatch->setup.workers ||
           clock_now() > work->deadline;
}

static void run(void *opaque)
{
    preload *work = opaque;
    warp_exec exec = {.cancelled = is_in_the_way, .opaque = work};
    job_reply reply;
    dispatch_job(&reply, work->owner->dispatch,
                 &(dispatch_request){work->inputs, work->inputs->image.hash, &exec,
                                     .deadline = &work->deadline});
    work->interrupted = !reply.ok && reply.error.status > 500;
    free(reply.result.body.data);
}

static void on_done(void *opaque)
{
    preload *work = opaque;
    ticket_leave(&work->place);
    if (work->interrupted)
        lru_remove(work->owner->preloaded, &work->inputs->image.hash);
    job_inputs_free(work->inputs);
    g_free(work);
}

void preloader_offer(preloader *idle_work, job_inputs *finished, frame_use frame)
{
    /* If the job had to decode, whatever was preloaded has been evicted or lost with an engine. */
    bool is_needed =
        frame == FRAME_ADDED ||
        (frame == FRAME_FOUND && !lru_find(idle_work->preloaded, &finished->image.hash));
    scheduler_load load = scheduler_measure(idle_work->turns);
    if (!is_needed || load.queued + load.running >= idle_work->dispatch->setup.workers)
        return;
    preload *work = g_new(preload, 1);
    *work = (preload){idle_work, job_inputs_create(JOB_PRELOAD, finished->memory),
                      clock_now() + idle_work->dispatch->timeout, .interrupted = true,
                      .task = {run, on_done, .opaque = work}};
    work->inputs->image = finished->image;
    work->inputs->owner = finished->owner;
    work->inputs->caches_frames = true;
    finished->owner = (part_owner){0};
    lru_put(idle_work->preloaded, &finished->image.hash, idle_work, 1);
    if (!scheduler_try(scheduler_lane(idle_work->turns, LANE_SPARE), &work->place) ||
        !background_start(&work->task, idle_work->workers, idle_work->box))
        on_done(work);
}
