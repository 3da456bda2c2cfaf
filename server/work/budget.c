#include "server/work/budget.h"

#include <glib.h>
#include <inttypes.h>
#include <pthread.h>

#include "server/base/clock.h"

#define CANCEL_POLL_SECONDS 0.02
#define DEADLOCK_SECONDS 0.25

struct budget {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t limit, headroom;
    budget_use use;
    uint64_t quick; /* of use.jobs */
    GQueue queue;   /* of waiting jobs' sizes, so that small ones cannot starve a large one */
    GQueue passing; /* the same for quick jobs, which keep no order */
    struct {
        void (*grew)(void *opaque);
        void *opaque;
    } watchers[BUDGET_MAX_WATCHERS];
    int watcher_count;
};

budget *budget_create(uint64_t limit)
{
    budget *memory = g_new0(budget, 1);
    memory->limit = limit;
    pthread_mutex_init(&memory->lock, NULL);
    pthread_cond_init(&memory->changed, NULL);
    return memory;
}

void budget_free(budget *memory)
{
    pthread_cond_destroy(&memory->changed);
    pthread_mutex_destroy(&memory->lock);
    g_free(memory);
}

void budget_keep_headroom(budget *memory, uint64_t bytes)
{
    memory->headroom = bytes;
}

void budget_watch(budget *memory, void (*grew)(void *opaque), void *opaque)
{
    if (!grew) {
        memory->watcher_count = 0;
        return;
    }
    g_assert(memory->watcher_count < BUDGET_MAX_WATCHERS);
    memory->watchers[memory->watcher_count].grew = grew;
    memory->watchers[memory->watcher_count++].opaque = opaque;
}

static void unlock_after_taking(budget *memory)
{
    pthread_mutex_unlock(&memory->lock);
    for (int i = 0; i < memory->watcher_count; i++)
        memory->watchers[i].grew(memory->watchers[i].opaque);
}

static bool fail_full(api_error *error)
{
    return api_fail(error, 503, "memory_full",
                    "other requests fill the memory budget (--memory-limit); try again later");
}

static bool fits(const budget *memory, uint64_t bytes)
{
    return memory->use.uploads + memory->use.jobs + bytes <= memory->limit;
}

static bool admit_upload(budget *memory, uint64_t held, uint64_t more, bool take, api_error *error)
{
    uint64_t share = memory->limit / 2;
    if (more > share || held > share - more)
        return api_fail(error, 413, "upload_too_large",
                        "the request takes more than %" PRIu64 " bytes, half of --memory-limit",
                        share);
    pthread_mutex_lock(&memory->lock);
    bool ok = memory->use.uploads + more <= share && fits(memory, more);
    if (ok && take)
        memory->use.uploads += more;
    unlock_after_taking(memory);
    return ok || fail_full(error);
}

bool budget_check_upload(budget *memory, uint64_t held, uint64_t more, api_error *error)
{
    return admit_upload(memory, held, more, false, error);
}

bool budget_take_upload(budget *memory, uint64_t held, uint64_t more, api_error *error)
{
    return admit_upload(memory, held, more, true, error);
}

static void give_back(budget *memory, uint64_t *account, uint64_t bytes)
{
    pthread_mutex_lock(&memory->lock);
    *account -= bytes;
    pthread_cond_broadcast(&memory->changed);
    pthread_mutex_unlock(&memory->lock);
}

void budget_return_upload(budget *memory, uint64_t bytes)
{
    give_back(memory, &memory->use.uploads, bytes);
}

bool budget_check_job(const budget *memory, uint64_t held, uint64_t more, api_error *error)
{
    return (more <= memory->limit && held <= memory->limit - more) ||
           api_fail(error, 413, "job_too_large",
                    "this job needs about %.0f bytes of memory, and the limit is %" PRIu64
                    " (--memory-limit)",
                    (double)held + (double)more, memory->limit);
}

bool budget_grow_job(budget *memory, uint64_t held, uint64_t more, api_error *error)
{
    if (!budget_check_job(memory, held, more, error))
        return false;
    pthread_mutex_lock(&memory->lock);
    bool ok = fits(memory, more);
    if (ok)
        memory->use.jobs += more;
    unlock_after_taking(memory);
    return ok || fail_full(error);
}

void budget_charge_job(budget *memory, uint64_t bytes)
{
    pthread_mutex_lock(&memory->lock);
    memory->use.jobs += bytes;
    unlock_after_taking(memory);
}

void budget_return_job(budget *memory, uint64_t bytes)
{
    give_back(memory, &memory->use.jobs, bytes);
}

/* Whether a job that is not quick would fit beside that many bytes of others like it. */
static bool fits_beside(const budget *memory, uint64_t bytes, uint64_t others)
{
    uint64_t spared = others > memory->headroom ? memory->headroom : 0;
    return memory->use.uploads + others + bytes + spared <= memory->limit;
}

static uint64_t slow_bytes(const budget *memory)
{
    return memory->use.jobs - MIN(memory->use.jobs, memory->quick);
}

/* The size of the job whose turn it is, or NULL. One that would not fit even if no other were
 * running lets later ones pass: their uploads are what is in its way. */
static const uint64_t *first_in_turn(const budget *memory)
{
    for (const GList *link = memory->queue.head; link; link = link->next)
        if (fits_beside(memory, *(const uint64_t *)link->data, 0))
            return link->data;
    return NULL;
}

static bool may_take(const budget *memory, const uint64_t *bytes, bool quick)
{
    const uint64_t *first = first_in_turn(memory);
    if (!quick)
        return (!first || first == bytes) && fits(memory, *bytes) &&
               fits_beside(memory, *bytes, slow_bytes(memory));
    bool would_delay =
        first && fits_beside(memory, *first, slow_bytes(memory)) && !fits(memory, *first + *bytes);
    return fits(memory, *bytes) && !would_delay;
}

/* With the lock held. If no job runs for a while, then none will free any memory, so the first in
 * the queue gives up. */
static bool wait_for_room(budget *memory, const GList *place, bool quick, const warp_exec *exec)
{
    double last_progress = clock_now();
    while (!warp_exec_cancelled(exec)) {
        if (may_take(memory, place->data, quick))
            return true;
        if (memory->use.jobs || place->prev)
            last_progress = clock_now();
        else if (clock_now() - last_progress > DEADLOCK_SECONDS)
            return false;
        struct timespec until = clock_after(CANCEL_POLL_SECONDS);
        pthread_cond_timedwait(&memory->changed, &memory->lock, &until);
    }
    return false;
}

static bool take_in_turn(budget *memory, uint64_t bytes, bool quick, const warp_exec *exec)
{
    GList place = {.data = &bytes};
    GQueue *queue = quick ? &memory->passing : &memory->queue;
    pthread_mutex_lock(&memory->lock);
    g_queue_push_tail_link(queue, &place);
    bool ok = wait_for_room(memory, &place, quick, exec);
    if (ok)
        memory->use.jobs += bytes;
    g_queue_unlink(queue, &place);
    pthread_cond_broadcast(&memory->changed);
    unlock_after_taking(memory);
    return ok;
}

bool budget_take_job(budget *memory, uint64_t bytes, uint64_t own_upload, const warp_exec *exec,
                     api_error *error)
{
    return budget_check_job(memory, own_upload, bytes, error) &&
           (take_in_turn(memory, bytes, false, exec) || fail_full(error));
}

bool budget_take_quick(budget *memory, uint64_t bytes, uint64_t own_upload, const warp_exec *exec,
                       api_error *error)
{
    return budget_check_job(memory, own_upload, bytes, error) &&
           (take_in_turn(memory, bytes, true, exec) || fail_full(error));
}

bool budget_try_job(budget *memory, uint64_t held, uint64_t more, bool quick, api_error *error)
{
    if (!budget_check_job(memory, held, more, error))
        return false;
    pthread_mutex_lock(&memory->lock);
    bool ok = !more || may_take(memory, &more, quick);
    if (ok)
        memory->use.jobs += more;
    unlock_after_taking(memory);
    return ok || fail_full(error);
}

void budget_mark_quick(budget *memory, uint64_t *marked, uint64_t bytes)
{
    if (bytes == *marked)
        return;
    pthread_mutex_lock(&memory->lock);
    memory->quick += bytes - *marked;
    pthread_mutex_unlock(&memory->lock);
    *marked = bytes;
}

bool budget_is_awaited(budget *memory, uint64_t bytes)
{
    pthread_mutex_lock(&memory->lock);
    const uint64_t *first = first_in_turn(memory), *quick = g_queue_peek_head(&memory->passing);
    uint64_t others = slow_bytes(memory) - MIN(slow_bytes(memory), bytes);
    bool awaited = (first && fits_beside(memory, *first, others)) ||
                   (quick && memory->use.uploads + others + *quick <= memory->limit);
    pthread_mutex_unlock(&memory->lock);
    return awaited;
}

budget_use budget_measure(budget *memory)
{
    pthread_mutex_lock(&memory->lock);
    budget_use use = memory->use;
    pthread_mutex_unlock(&memory->lock);
    return use;
}

uint64_t budget_unused(budget *memory)
{
    budget_use use = budget_measure(memory);
    return memory->limit - MIN(memory->limit, use.uploads + use.jobs);
}
