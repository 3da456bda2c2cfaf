/* The long-lived parts of the front, made and joined in one place. Only the routes see the whole:
 * each part is given the others that it needs. The struct is constant once started. */
#ifndef SERVER_SERVICE_H
#define SERVER_SERVICE_H

#include "server/config/config.h"
#include "server/dialects/mounts.h"
#include "server/jobs/job_queue.h"
#include "server/jobs/reloader.h"
#include "server/observe/metrics.h"
#include "server/process/watchdog.h"
#include "server/sources/sources.h"

typedef struct service {
    const config *settings;
    logger *log;
    metrics *metrics;
    budget *memory;
    mailbox *box;
    scheduler *turns;
    cache *results;
    tiers *tiers;
    tier *disk; /* one of those, or NULL */
    source_cache *originals;
    sources *sources;
    mounts *dialects;
    supervisor *engine;
    quarantine *strikes;
    job_queue *jobs;
    watchdog *watch;
    reloader *files;
    pool *parsers; /* for long specs and data: URLs, so that a cache hit never waits behind jobs */
    pool *writers; /* of uploads; they also reload files */
} service;

/* It needs service_stop even when it fails. */
bool service_start(service *self, const config *settings, api_error *error);
/* False if the engine exited with an error. */
bool service_stop(service *self);

/* Call it often, on the network thread: it answers the requests that wait for overdue work. The
 * process exits if the calls stop. */
void service_expire(const service *self, double now);
/* Starts reading the keys, presets and parts again. For the network thread. */
void service_reload(const service *self);

#endif
