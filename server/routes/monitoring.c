/* Health and metrics. */
#include <string.h>
#include <unistd.h>

#include "server/cache/tier_metrics.h"
#include "server/process/resident_memory.h"
#include "server/routes/routes.h"

void handle_health(request *req, const service *front G_GNUC_UNUSED)
{
    static const char body[] = "{\"status\":\"ok\"}\n";
    response reply = response_bytes(200, "application/json", body, strlen(body), NULL, NULL);
    response_add_header(&reply, "Cache-Control", "no-store");
    request_respond(req, reply);
}

void handle_readiness(request *req, const service *front)
{
    if (!request_is_during_shutdown(req)) {
        handle_health(req, front);
        return;
    }
    api_error error;
    api_fail(&error, 503, "shutting_down", "the server is shutting down");
    request_fail(req, &error);
}

static void print_state(GString *text, const service *front)
{
    const config *settings = front->settings;
    job_queue_stats jobs = job_queue_measure(front->jobs);
    engine_stats engine = supervisor_measure(front->engine);
    cache_use cached = cache_measure(front->results);
    budget_use memory = budget_measure(front->memory);
    const struct {
        const char *name, *help;
        double value;
    } rows[] = {
        {"imgwarp_workers", "Worker threads.", settings->workers},
        {"imgwarp_jobs_running", "Jobs that have a worker.", jobs.load.running},
        {"imgwarp_jobs_long", "Running jobs that count as long.", jobs.load.running_long},
        {"imgwarp_jobs_queued", "Jobs that wait for a worker.", jobs.load.queued},
        {"imgwarp_queue_limit", "Jobs that may wait.", settings->queue},
        {"imgwarp_jobs_dropped_total", "Jobs whose clients all left.", jobs.dropped},
        {"imgwarp_cache_bytes", "Size of the cached results.", cached.bytes},
        {"imgwarp_cache_limit_bytes", "Room for cached results.", settings->cache_size},
        {"imgwarp_cache_entries", "Cached results.", cached.entries},
        {"imgwarp_cache_evictions_total", "Results pushed out of the cache.", cached.evictions},
        {"imgwarp_memory_uploads_bytes", "Memory that request bodies hold.", memory.uploads},
        {"imgwarp_memory_jobs_bytes", "Memory set aside for jobs and answers.", memory.jobs},
        {"imgwarp_memory_originals_bytes", "Spare memory that keeps originals and decoded frames.",
         source_cache_bytes(front->originals) + engine.frame_bytes},
        {"imgwarp_memory_limit_bytes", "Room for uploads and jobs.", settings->memory_limit},
        {"imgwarp_restarts_total", "Restarts of the engine.", engine.restarts},
        {"imgwarp_engine_memory_bytes", "Resident memory that is the engine's own.",
         engine.memory_bytes},
        {"imgwarp_log_dropped_total", "Lines lost to a slow reader.", logger_dropped(front->log)},
        {"process_resident_memory_bytes", "Resident memory of the front and the engine.",
         resident_memory_of(getpid()).bytes + engine.memory_bytes},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        metrics_print_value(text, rows[i].name, rows[i].help, rows[i].value);
}

void handle_metrics(request *req, const service *front)
{
    GString *text = g_string_new(NULL);
    metrics_print(text, front->metrics);
    print_state(text, front);
    tier_metrics_print(text, front->tiers);
    sources_print_metrics(text, front->sources);
    request_print_connections(text, req);
    size_t size = text->len;
    char *body = g_string_free(text, FALSE);
    request_respond(req, response_bytes(200, "text/plain; version=0.0.4; charset=utf-8", body, size,
                                        g_free, body));
}
