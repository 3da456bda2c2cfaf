#include "server/process/board.h"

#include <glib.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "server/base/clock.h"
#include "server/config/config.h"

#define RECORDS 256
#define STRIKES_TO_REFUSE 2

typedef struct running_job {
    atomic_bool taken;
    _Atomic double stuck_at; /* 0 unless the job is running */
    job_identity identity;
} running_job;

/* The supervisor writes these between processes; a worker only ever zeroes `expires`. */
typedef struct record {
    job_identity identity;
    bool whole_input;
    int strikes;
    _Atomic double expires;
} record;

struct board {
    pthread_rwlock_t gate; /* suspects are its writers */
    _Atomic double last_beat;
    int restarts;
    char last_cause[64];
    record records[RECORDS];
    running_job jobs[CONFIG_MAX_WORKERS];
};

static void reset_gate(board *shared)
{
    shared->gate = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
}

board *board_create(void)
{
    board *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return NULL;
    reset_gate(shared);
    return shared;
}

void board_free(board *shared)
{
    if (shared)
        munmap(shared, sizeof *shared);
}

void board_beat(board *shared)
{
    shared->last_beat = clock_now();
}

/* Of the records that concern a job, the one with the most strikes. */
static record *find_record(board *shared, const job_identity *identity)
{
    double now = clock_now();
    record *worst = NULL;
    for (record *entry = shared->records; entry < shared->records + RECORDS; entry++) {
        if (entry->expires < now || (worst && worst->strikes >= entry->strikes))
            continue;
        if (entry->whole_input ? digest_equal(&entry->identity.input, &identity->input)
                               : digest_equal(&entry->identity.request, &identity->request))
            worst = entry;
    }
    return worst;
}

int board_enter(board *shared, const job_identity *identity, double seconds, api_error *error)
{
    const record *past = find_record(shared, identity);
    if (past && past->strikes >= STRIKES_TO_REFUSE) {
        api_fail(error, 422, "quarantined_image",
                 "%s the server more than once, and is refused for %d minutes",
                 past->whole_input ? "this input has crashed" : "this request has hung",
                 QUARANTINE_SECONDS / 60);
        return -1;
    }
    if (past)
        pthread_rwlock_wrlock(&shared->gate);
    else
        pthread_rwlock_rdlock(&shared->gate);
    int slot = 0;
    while (atomic_exchange(&shared->jobs[slot].taken, true))
        slot = (slot + 1) % CONFIG_MAX_WORKERS;
    shared->jobs[slot].identity = *identity;
    shared->jobs[slot].stuck_at = clock_now() + seconds;
    return slot;
}

void board_leave(board *shared, int slot, bool completed)
{
    running_job *job = &shared->jobs[slot];
    record *past = completed ? find_record(shared, &job->identity) : NULL;
    /* Another request for the same input may never reach the code that crashed. */
    if (past && digest_equal(&past->identity.request, &job->identity.request))
        past->expires = 0;
    job->stuck_at = 0;
    job->taken = false;
    pthread_rwlock_unlock(&shared->gate);
}

double board_last_beat(const board *shared)
{
    return shared->last_beat;
}

static bool is_stuck(const running_job *job, double now)
{
    double stuck_at = job->stuck_at;
    return stuck_at > 0 && stuck_at < now;
}

bool board_has_stuck_job(const board *shared, double now)
{
    for (int slot = 0; slot < CONFIG_MAX_WORKERS; slot++)
        if (is_stuck(&shared->jobs[slot], now))
            return true;
    return false;
}

static void blame(board *shared, const job_identity *identity, bool whole_input, bool strike)
{
    record *entry = find_record(shared, identity);
    if (!entry) {
        entry = shared->records;
        for (record *other = entry; other < shared->records + RECORDS; other++)
            if (other->expires < entry->expires)
                entry = other;
        entry->strikes = 0;
    }
    entry->identity = *identity;
    entry->whole_input = whole_input;
    entry->strikes += strike;
    entry->expires = clock_now() + QUARANTINE_SECONDS;
}

void board_record_death(board *shared, bool killed, const char *cause)
{
    int running = 0;
    for (int slot = 0; slot < CONFIG_MAX_WORKERS; slot++)
        running += shared->jobs[slot].stuck_at > 0;
    for (running_job *job = shared->jobs; job < shared->jobs + CONFIG_MAX_WORKERS; job++) {
        if (killed ? is_stuck(job, clock_now()) : job->stuck_at > 0)
            blame(shared, &job->identity, !killed, killed || running == 1);
        job->stuck_at = 0;
        job->taken = false;
    }
    reset_gate(shared);
    shared->last_beat = 0;
    shared->restarts++;
    g_strlcpy(shared->last_cause, cause, sizeof shared->last_cause);
}

int board_restarts(const board *shared)
{
    return shared->restarts;
}

const char *board_last_cause(const board *shared)
{
    return shared->last_cause;
}
