/* Health and metrics. */
#include <string.h>

#include "server/cache/tier_metrics.h"
#include "server/process/allocator.h"
#include "server/routes/routes.h"

void handle_health(request *req)
{
    static const char body[] = "{\"status\":\"ok\"}\n";
    answer reply = answer_bytes(200, "application/json", body, strlen(body), NULL, NULL);
    answer_add(&reply, "Cache-Control", "no-store");
    request_answer(req, reply);
}

static void print_state(GString *text, const service *parts)
{
    const config *settings = parts->settings;
    pool_load load = pool_measure(parts->workers);
    cache_use cached = cache_measure(parts->results);
    budget_use memory = budget_measure(parts->memory);
    const struct {
        const char *name, *help;
        double value;
    } rows[] = {
        {"imgwarp_workers", "Worker threads.", settings->workers},
        {"imgwarp_jobs_running", "Jobs that have a worker.", load.running},
        {"imgwarp_jobs_queued", "Jobs that wait for a worker.", load.queued},
        {"imgwarp_queue_limit", "Jobs that may wait.", settings->queue},
        {"imgwarp_jobs_dropped_total", "Jobs whose clients all left.",
         flights_dropped(parts->flights)},
        {"imgwarp_cache_bytes", "Size of the cached results.", cached.bytes},
        {"imgwarp_cache_limit_bytes", "Room for cached results.", settings->cache_size},
        {"imgwarp_cache_entries", "Cached results.", cached.entries},
        {"imgwarp_cache_evictions_total", "Results pushed out of the cache.", cached.evictions},
        {"imgwarp_memory_uploads_bytes", "Memory that request bodies hold.", memory.uploads},
        {"imgwarp_memory_jobs_bytes", "Memory set aside for jobs and answers.", memory.jobs},
        {"imgwarp_memory_originals_bytes", "Spare memory that keeps originals and decoded frames.",
         shelf_bytes(parts->spare)},
        {"imgwarp_memory_limit_bytes", "Room for uploads and jobs.", settings->memory_limit},
        {"imgwarp_restarts_total", "Restarts of the serving process.",
         board_restarts(parts->board)},
        {"imgwarp_log_dropped_total", "Lines lost to a slow reader.",
         logger_dropped(parts->logger)},
        {"process_resident_memory_bytes", "Resident memory of the serving process.",
         allocator_resident_bytes()},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        metrics_print_value(text, rows[i].name, rows[i].help, rows[i].value);
}

void handle_metrics(request *req)
{
    GString *text = g_string_new(NULL);
    metrics_print(text, request_service(req)->metrics);
    print_state(text, request_service(req));
    tier_metrics_print(text, request_service(req)->tiers);
    size_t size = text->len;
    char *body = g_string_free(text, FALSE);
    request_answer(req, answer_bytes(200, "text/plain; version=0.0.4; charset=utf-8", body, size,
                                     g_free, body));
}
