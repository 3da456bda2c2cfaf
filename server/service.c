#include "server/service.h"

#include <unistd.h>

bool service_start(service *parts, const config *settings, board *shared, api_error *error)
{
    *parts = (service){
        .settings = settings,
        .board = shared,
        .logger = logger_create(STDERR_FILENO),
        .metrics = metrics_create(),
        .memory = budget_create(settings->memory_limit),
        .results = cache_create(settings->cache_size),
        .box = mailbox_create(),
        .workers = pool_create(settings->workers, settings->queue),
        .spec_readers = pool_create(1, settings->workers + settings->queue),
    };
    parts->flights = flights_create(&(flights_params){
        .workers = parts->workers,
        .box = parts->box,
        .results = settings->cache_size ? parts->results : NULL,
        .timeout = settings->timeout,
        .simd = settings->simd,
    });
    return (parts->logger && parts->box && parts->workers && parts->spec_readers) ||
           api_fail(error, 500, "no_resources", "the system allows too few threads or open files");
}

void service_stop(service *parts)
{
    pool_free(parts->spec_readers);
    pool_free(parts->workers);
    mailbox_free(parts->box);
    flights_free(parts->flights);
    cache_free(parts->results);
    budget_free(parts->memory);
    metrics_free(parts->metrics);
    logger_free(parts->logger);
}
