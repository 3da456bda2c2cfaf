#include "server/service.h"

#include <unistd.h>

#include "server/cache/disk.h"
#include "server/cache/redis.h"

static tiers *start_tiers(const service *parts)
{
    const config *settings = parts->settings;
    tiers_params params = {
        .patience = settings->cache_timeout, .memory = parts->memory, .output = parts->logger};
    if (settings->cache_size && settings->data_dir && settings->disk_cache_size) {
        char *folder = g_build_filename(settings->data_dir, "cache", NULL);
        params.places[0] = disk_tier_create(folder, settings->disk_cache_size);
        g_free(folder);
    }
    if (settings->cache_size && *settings->redis.host)
        params.places[1] =
            redis_tier_create(&settings->redis, settings->redis_ttl, params.patience);
    return tiers_create(&params);
}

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
    parts->tiers = parts->logger ? start_tiers(parts) : NULL;
    parts->flights = flights_create(&(flights_params){
        .workers = parts->workers,
        .box = parts->box,
        .results = settings->cache_size ? parts->results : NULL,
        .timeout = settings->timeout,
        .simd = settings->simd,
        .backing = tiers_backing(parts->tiers),
    });
    return (parts->logger && parts->tiers && parts->box && parts->workers && parts->spec_readers) ||
           api_fail(error, 500, "no_resources", "the system allows too few threads or open files");
}

void service_stop(service *parts)
{
    pool_free(parts->spec_readers);
    pool_free(parts->workers);
    tiers_free(parts->tiers);
    mailbox_free(parts->box);
    flights_free(parts->flights);
    cache_free(parts->results);
    budget_free(parts->memory);
    metrics_free(parts->metrics);
    logger_free(parts->logger);
}
