#include "server/service.h"

#include <unistd.h>

#include "server/cache/disk.h"
#include "server/cache/redis.h"
#include "server/engine/sandbox.h"

#define WRITERS 4
/* How long the network thread may be silent, unless --stuck-after is longer. */
#define HUNG_SECONDS 30
/* So a source's two lanes for reading ahead take at most half of the room for uploads. */
#define LIMIT_PER_READ_AHEAD_BYTE 8

static bool fail_resources(api_error *error)
{
    return api_fail(error, 500, "no_resources", "the system allows too few threads or open files");
}

/* For originals and decoded frames together. */
static uint64_t spare_capacity(const config *settings)
{
    return MIN(settings->cache_size, settings->memory_limit / 4);
}

static engine_setup engine_setup_of(const config *settings)
{
    engine_setup setup = supervisor_setup(settings);
    setup.largest_frame = spare_capacity(settings) / 2;
    return setup;
}

/* Frames get what the budget has to spare and the originals have left. */
static void limit_frames(void *opaque)
{
    const service *self = opaque;
    uint64_t unused = budget_unused(self->memory), kept = source_cache_bytes(self->originals);
    uint64_t spare = MIN(spare_capacity(self->settings), unused);
    supervisor_limit_frames(self->engine, spare - MIN(spare, kept));
}

static bool start_tiers(service *self, api_error *error)
{
    const config *settings = self->settings;
    tiers_params params = {
        .timeout = settings->cache_timeout, .memory = self->memory, .output = self->log};
    if (settings->cache_size && settings->data_dir && settings->disk_cache_size) {
        char *folder = g_build_filename(settings->data_dir, "cache", NULL);
        params.places[0] = self->disk = disk_tier_create(folder, settings->disk_cache_size);
        g_free(folder);
    }
    if (settings->cache_size && *settings->redis.host)
        params.places[1] = redis_tier_create(&settings->redis, settings->redis_ttl, params.timeout);
    self->tiers = tiers_create(&params);
    return self->tiers || fail_resources(error);
}

static bool start_sources(service *self, api_error *error)
{
    const config *settings = self->settings;
    sources_params params = {
        .locations = settings->sources,
        .data_dir = settings->data_dir,
        .default_name = settings->default_source,
        .local_root = settings->imgproxy.local_root,
        .urls = {settings->allowed_urls, .any_public = !settings->imgproxy.only_listed,
                 settings->imgproxy.any_bucket, settings->imgproxy.only_buckets,
                 settings->imgproxy.denied_buckets},
        .local_needs_listing = settings->imgproxy.only_listed,
        .timeout = settings->source_timeout,
        .revalidate_after = settings->revalidate_after,
        .stale_if_error = settings->stale_if_error,
        .instance_metadata = settings->aws_instance_metadata,
        .max_upload = settings->max_upload,
        .memory_limit = settings->memory_limit,
        .uploads_size = settings->uploads_size,
        .remember = settings->cache_size != 0,
        .memory = self->memory,
        .originals = self->originals,
        .box = self->box,
        .log = self->log,
        .spare = {self->disk ? disk_tier_reclaim : NULL, self->disk},
    };
    self->sources = sources_create(&params, error);
    return self->sources != NULL;
}

static bool start_engine(service *self, api_error *error)
{
    engine_setup setup = engine_setup_of(self->settings);
    self->engine = supervisor_create(&setup, self->log, error);
    if (self->engine)
        budget_watch(self->memory, limit_frames, self);
    return self->engine != NULL;
}

static bool start_jobs(service *self, api_error *error)
{
    const config *settings = self->settings;
    self->jobs = job_queue_create(&(job_queue_params){
        .dispatch = {self->engine, self->strikes, self->memory, engine_setup_of(settings),
                     settings->timeout, settings->stuck_after},
        .turns = self->turns,
        .results = settings->cache_size ? self->results : NULL,
        .tiers = self->tiers,
        .box = self->box,
    });
    return self->jobs || fail_resources(error);
}

static bool start_pools(service *self, api_error *error)
{
    int waiting = self->settings->workers + self->settings->queue;
    self->parsers = pool_create(1, waiting);
    self->writers = pool_create(WRITERS, waiting);
    return (self->parsers && self->writers) || fail_resources(error);
}

static bool start_watchdog(service *self, api_error *error)
{
    self->watch = watchdog_create(MAX(HUNG_SECONDS, self->settings->stuck_after), self->log);
    return self->watch || fail_resources(error);
}

bool service_start(service *self, const config *settings, api_error *error)
{
    *self = (service){
        .settings = settings,
        .log = logger_create(STDERR_FILENO),
        .metrics = metrics_create(),
        .memory = budget_create(settings->memory_limit),
        .box = mailbox_create(),
        .results = cache_create(settings->cache_size),
        .strikes = quarantine_create(),
    };
    budget_keep_headroom(self->memory, dispatch_headroom(settings->memory_limit));
    self->turns = scheduler_create(&(scheduler_params){
        settings->workers, settings->queue, .limits_only_bodies = settings->queue_is_default,
        .read_ahead_bytes = settings->memory_limit / LIMIT_PER_READ_AHEAD_BYTE, self->box});
    self->originals = source_cache_create(spare_capacity(settings) / 2, self->memory);
    if (!self->log || !self->box)
        return fail_resources(error);
    self->dialects = mounts_create(settings, error);
    self->files = self->dialects ? reloader_create(settings, self->log, error) : NULL;
    if (!self->files || !start_engine(self, error))
        return false;
    /* After the supervisor's thread has started, and before any that reads from the network. */
    sandbox_forbid_programs();
    return start_pools(self, error) && start_tiers(self, error) && start_sources(self, error) &&
           start_jobs(self, error) && start_watchdog(self, error);
}

bool service_stop(service *self)
{
    watchdog_free(self->watch);
    bool clean = !self->engine || supervisor_stop(self->engine);
    pool_free(self->parsers);
    job_queue_stop(self->jobs);
    pool_free(self->writers);
    sources_stop(self->sources);
    tiers_free(self->tiers);
    mailbox_free(self->box);
    budget_watch(self->memory, NULL, NULL);
    job_queue_free(self->jobs);
    supervisor_free(self->engine);
    quarantine_free(self->strikes);
    mounts_free(self->dialects);
    sources_free(self->sources);
    reloader_free(self->files);
    source_cache_free(self->originals);
    cache_free(self->results);
    scheduler_free(self->turns);
    budget_free(self->memory);
    metrics_free(self->metrics);
    logger_free(self->log);
    return clean;
}

void service_expire(const service *self, double now)
{
    watchdog_reset(self->watch);
    scheduler_expire(self->turns, now);
    job_queue_expire(self->jobs, now);
    sources_expire(self->sources, now);
    reloader_poll(self->files, self->writers, self->box);
}

void service_reload(const service *self)
{
    reloader_ask(self->files);
}
