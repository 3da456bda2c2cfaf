/* The long-lived parts of the front, made and joined in one place. Only the routes see the whole:
 * each part is given the others that it needs. The struct is constant once started. */
#ifndef SERVER_SERVICE_H
#define SERVER_SERVICE_H

#include "server/base/lru.h"
#include "server/config/config.h"
#include "server/jobs/job_queue.h"
#include "server/observe/metrics.h"
#include "server/process/watchdog.h"
#include "server/sources/sources.h"

typedef struct service {
    const config *settings;
    logger *log;
    metrics *metrics;
    budget *memory;
    mailbox *box;
    cache *results;
    tiers *tiers;
    source_cache *originals;
    sources *sources;
    supervisor *engine;
    quarantine *strikes;
    job_queue *jobs;
    watchdog *watch;
    GArray *parts; /* the hashed_parts of --part */
    pool *parsers; /* for long specs and data: URLs, so that a cache hit never waits behind jobs */
    pool *writers; /* of uploads */
    lru *query_specs; /* reference-counted hashed_specs, by parameters_hash */
} service;

/* It needs service_stop even when it fails. */
bool service_start(service *self, const config *settings, api_error *error);
/* False if the engine exited with an error. */
bool service_stop(service *self);

/* Call it often, on the network thread: it answers the requests that wait for overdue work. The
 * process exits if the calls stop. */
void service_expire(const service *self, double now);

#endif
