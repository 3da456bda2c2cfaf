#include "server/work/pool.h"

#include <pthread.h>

/* The default follows `ulimit -s`, or is tiny on some C libraries; parsers and codecs recurse. */
#define STACK_BYTES (8 << 20)

/* Work that idle threads may join. It lives on the stack of the thread that shares it. */
typedef struct offer {
    void (*work)(void *argument);
    void *argument;
    int wanted, helping;
    GList link; /* in the pool's list while `wanted` is above 0 */
} offer;

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t work_arrived, helper_left;
    GQueue tasks, offers;
    int running, capacity;
    bool stopping;
    int thread_count;
    pthread_t threads[];
};

/* This and `help` are entered and left with the lock held. */
static void run_task(pool *workers)
{
    pool_task *task = g_queue_pop_head_link(&workers->tasks)->data;
    task->queued = false;
    workers->running++;
    pthread_mutex_unlock(&workers->lock);
    task->run(task->opaque);

    pthread_mutex_lock(&workers->lock);
    workers->running--;
    pthread_mutex_unlock(&workers->lock);
    task->finish(task->opaque);
    pthread_mutex_lock(&workers->lock);
}

static void close_offer(pool *workers, offer *shared)
{
    if (shared->wanted > 0)
        g_queue_unlink(&workers->offers, &shared->link);
    shared->wanted = 0;
}

static void help(pool *workers)
{
    offer *shared = g_queue_peek_head(&workers->offers);
    if (shared->wanted > 1)
        shared->wanted--;
    else
        close_offer(workers, shared);
    shared->helping++;
    pthread_mutex_unlock(&workers->lock);
    shared->work(shared->argument);
    pthread_mutex_lock(&workers->lock);
    close_offer(workers, shared); /* a call returns when nothing is left to take */
    if (--shared->helping == 0)
        pthread_cond_broadcast(&workers->helper_left);
}

static void *serve_tasks(void *argument)
{
    pool *workers = argument;
    pthread_mutex_lock(&workers->lock);
    while (workers->tasks.length || !workers->stopping) {
        if (workers->tasks.length)
            run_task(workers);
        else if (workers->offers.length)
            help(workers);
        else
            pthread_cond_wait(&workers->work_arrived, &workers->lock);
    }
    pthread_mutex_unlock(&workers->lock);
    return NULL;
}

pool *pool_create(int threads, int queue_limit)
{
    pool *workers = g_malloc0(sizeof *workers + threads * sizeof(pthread_t));
    workers->capacity = threads + queue_limit;
    pthread_mutex_init(&workers->lock, NULL);
    pthread_cond_init(&workers->work_arrived, NULL);
    pthread_cond_init(&workers->helper_left, NULL);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    while (workers->thread_count < threads &&
           !pthread_create(&workers->threads[workers->thread_count], &attributes, serve_tasks,
                           workers))
        workers->thread_count++;
    pthread_attr_destroy(&attributes);
    if (workers->thread_count == threads)
        return workers;
    pool_free(workers);
    return NULL;
}

void pool_free(pool *workers)
{
    if (!workers)
        return;
    pthread_mutex_lock(&workers->lock);
    workers->stopping = true;
    pthread_cond_broadcast(&workers->work_arrived);
    pthread_mutex_unlock(&workers->lock);
    for (int i = 0; i < workers->thread_count; i++)
        pthread_join(workers->threads[i], NULL);
    pthread_cond_destroy(&workers->helper_left);
    pthread_cond_destroy(&workers->work_arrived);
    pthread_mutex_destroy(&workers->lock);
    g_free(workers);
}

bool pool_submit(pool *workers, pool_task *task)
{
    pthread_mutex_lock(&workers->lock);
    bool has_room = (int)workers->tasks.length + workers->running < workers->capacity;
    task->queued = has_room;
    if (has_room) {
        task->link = (GList){.data = task};
        g_queue_push_tail_link(&workers->tasks, &task->link);
        pthread_cond_signal(&workers->work_arrived);
    }
    pthread_mutex_unlock(&workers->lock);
    return has_room;
}

void pool_fail_full(api_error *error)
{
    api_fail(error, 503, "queue_full", "the queue is full (--queue); try again later");
}

bool pool_withdraw(pool *workers, pool_task *task)
{
    pthread_mutex_lock(&workers->lock);
    bool queued = task->queued;
    if (queued)
        g_queue_unlink(&workers->tasks, &task->link);
    task->queued = false;
    pthread_mutex_unlock(&workers->lock);
    return queued;
}

void pool_share(pool *workers, void (*work)(void *argument), void *argument, int most)
{
    offer shared = {.work = work, .argument = argument, .wanted = most - 1, .link.data = &shared};
    pthread_mutex_lock(&workers->lock);
    if (shared.wanted > 0) {
        g_queue_push_tail_link(&workers->offers, &shared.link);
        pthread_cond_broadcast(&workers->work_arrived);
    }
    pthread_mutex_unlock(&workers->lock);

    work(argument);

    pthread_mutex_lock(&workers->lock);
    close_offer(workers, &shared);
    while (shared.helping)
        pthread_cond_wait(&workers->helper_left, &workers->lock);
    pthread_mutex_unlock(&workers->lock);
}

pool_load pool_measure(pool *workers)
{
    pthread_mutex_lock(&workers->lock);
    pool_load load = {.queued = (int)workers->tasks.length, .running = workers->running};
    pthread_mutex_unlock(&workers->lock);
    return load;
}
