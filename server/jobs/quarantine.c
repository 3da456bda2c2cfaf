#include "server/jobs/quarantine.h"

#include <pthread.h>

#include "server/base/clock.h"
#include "server/base/lru.h"

#define RECORDS 4096

typedef struct strike_record {
    int count;
    engine_fault fault;
    digest request; /* that earned the last strike */
    double expires;
} strike_record;

struct quarantine {
    pthread_mutex_t lock;
    lru *records; /* by an input's digest, or a request's */
};

quarantine *quarantine_create(void)
{
    quarantine *strikes = g_new(quarantine, 1);
    *strikes = (quarantine){PTHREAD_MUTEX_INITIALIZER,
                            lru_create((lru_params){.capacity = RECORDS, .release = g_free})};
    return strikes;
}

void quarantine_free(quarantine *strikes)
{
    lru_free(strikes->records);
    g_free(strikes);
}

/* With the lock held. Its count is 0 if there is none. */
static strike_record find(quarantine *strikes, const digest *key)
{
    const strike_record *found = lru_find(strikes->records, key);
    return found && found->expires > clock_now() ? *found : (strike_record){0};
}

bool quarantine_admit(bool *suspect, quarantine *strikes, const job_identity *identity,
                      api_error *error)
{
    static const char *const charges[] = {
        [ENGINE_CRASHED] = "this input has crashed the engine",
        [ENGINE_STUCK] = "this request has hung the engine past --timeout",
        [ENGINE_TOO_LARGE] = "this request has taken the engine past --memory-limit",
    };
    pthread_mutex_lock(&strikes->lock);
    strike_record input = find(strikes, &identity->input);
    strike_record request = find(strikes, &identity->request);
    pthread_mutex_unlock(&strikes->lock);
    const strike_record *worst = input.count > request.count ? &input : &request;
    *suspect = input.count || (request.count && request.fault != ENGINE_STUCK);
    return worst->count < STRIKES_TO_REFUSE ||
           api_fail(error, 422, "quarantined_image",
                    "%s more than once, and is refused for %d minutes", charges[worst->fault],
                    QUARANTINE_SECONDS / 60);
}

void quarantine_strike(quarantine *strikes, const job_identity *identity, engine_fault fault)
{
    const digest *key = fault == ENGINE_CRASHED ? &identity->input : &identity->request;
    pthread_mutex_lock(&strikes->lock);
    strike_record added = {find(strikes, key).count + 1, fault, identity->request,
                           clock_now() + QUARANTINE_SECONDS};
    lru_put(strikes->records, key, g_memdup2(&added, sizeof added), 1);
    pthread_mutex_unlock(&strikes->lock);
}

void quarantine_acquit(quarantine *strikes, const job_identity *identity)
{
    pthread_mutex_lock(&strikes->lock);
    /* Another request for the same input may never reach the code that crashed. */
    strike_record input = find(strikes, &identity->input);
    if (digest_equal(&input.request, &identity->request))
        lru_remove(strikes->records, &identity->input);
    lru_remove(strikes->records, &identity->request);
    pthread_mutex_unlock(&strikes->lock);
}
