/* The long-lived parts of the serving process. Each is used through its own interface, whose header
 * says which threads may; the struct itself is constant once made. */
#ifndef SERVER_SERVICE_H
#define SERVER_SERVICE_H

#include "server/base/memo.h"
#include "server/cache/tiers.h"
#include "server/config/config.h"
#include "server/observe/logger.h"
#include "server/observe/metrics.h"
#include "server/process/board.h"
#include "server/sources/shelf.h"
#include "server/work/budget.h"
#include "server/work/flights.h"

typedef struct service {
    const config *settings;
    board *board;
    logger *logger;
    metrics *metrics;
    budget *memory;
    cache *results;
    tiers *tiers;
    mailbox *box;
    pool *workers;
    pool *spec_readers; /* for long specs, so that a cache hit never waits behind image jobs */
    flights *flights;
    struct sources *sources;
    shelf *spare;
    pool *writers; /* of uploads */
    memo *recipes; /* order_recipes, by the hash of their wording */
} service;

/* It needs service_stop even when it fails. */
bool service_start(service *parts, const config *settings, board *shared, api_error *error);
void service_stop(service *parts);

#endif
