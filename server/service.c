#include "server/service.h"

#include <unistd.h>

#include "server/cache/disk.h"
#include "server/cache/redis.h"
#include "server/sources/sources.h"
#include "server/work/order.h"

#define WRITERS 4
#define REMEMBERED_RECIPES 8192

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
        .writers = pool_create(WRITERS, settings->workers + settings->queue),
        .recipes = memo_create(settings->cache_size ? REMEMBERED_RECIPES : 0, sizeof(order_recipe)),
    };
    parts->spare =
        shelf_create(MIN(settings->cache_size, settings->memory_limit / 4), parts->memory);
    parts->tiers = parts->logger ? start_tiers(parts) : NULL;
    parts->flights = flights_create(&(flights_params){
        .workers = parts->workers,
        .box = parts->box,
        .results = settings->cache_size ? parts->results : NULL,
        .timeout = settings->timeout,
        .simd = settings->simd,
        .backing = tiers_backing(parts->tiers),
    });
    if (!parts->logger || !parts->tiers || !parts->box || !parts->workers || !parts->spec_readers ||
        !parts->writers)
        return api_fail(error, 500, "no_resources",
                        "the system allows too few threads or open files");
    parts->sources = sources_create(parts, error);
    return parts->sources != NULL;
}

void service_stop(service *parts)
{
    pool_free(parts->spec_readers);
    pool_free(parts->workers);
    parts->workers = NULL; /* what is still in the mailbox must start nothing */
    pool_free(parts->writers);
    sources_stop(parts->sources);
    tiers_free(parts->tiers);
    mailbox_free(parts->box);
    flights_free(parts->flights);
    sources_free(parts->sources);
    memo_free(parts->recipes);
    shelf_free(parts->spare);
    cache_free(parts->results);
    budget_free(parts->memory);
    metrics_free(parts->metrics);
    logger_free(parts->logger);
}
