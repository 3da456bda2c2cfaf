#include "server/sources/shelf.h"

#if __has_include("server/work/order.h")
#include "server/base/clock.h"
#include "server/work/order.h"

/* What an order holds. */
typedef struct holding {
    const service *parts;
    shelf_item *file;
    job_frame_store store;
    bool preload;
    bool decoded; /* the worker's, until the order is back */
} holding;

static digest frame_key(const holding *held, const char *decoding)
{
    hasher *hash = hasher_create();
    hasher_add(hash, &held->file->hash, sizeof(digest));
    hasher_add_text(hash, decoding);
    digest key = hasher_finish(hash);
    hasher_free(hash);
    return key;
}

static const warp_image *find_frame(void *opaque, const char *decoding)
{
    holding *held = opaque;
    digest key = frame_key(held, decoding);
    held->decoded = true;
    return (const warp_image *)shelf_find(held->parts->spare, &key);
}

static const warp_image *keep_frame(void *opaque, const char *decoding, warp_image *image)
{
    const holding *held = opaque;
    digest key = frame_key(held, decoding);
    original *item =
        original_create((api_bytes){.size = warp_shape_bytes(warp_image_shape(image))}, &key);
    item->frame = *image;
    source_cache_keep(held->parts->spare, item);
    return &item->frame;
}

static void release_frame(void *opaque G_GNUC_UNUSED, const warp_image *image)
{
    shelf_item_release((shelf_item *)image);
}

/* A job that nobody waits for. It stops as soon as another needs its worker. */
typedef struct preloading {
    const service *parts;
    shelf_item *file;
    flight_work work;
    double deadline;
    bool interrupted;
    pool_task task;
    mail homecoming;
} preloading;

static bool is_in_the_way(void *opaque)
{
    const preloading *chore = opaque;
    return pool_measure(chore->parts->workers).queued > 0 || clock_now() > chore->deadline;
}

static void run_preload(void *opaque)
{
    preloading *chore = opaque;
    warp_exec exec = {
        .simd = chore->parts->settings->simd, .cancelled = is_in_the_way, .opaque = chore};
    job_result nothing;
    api_error error;
    chore->interrupted =
        !chore->work.run(&nothing, chore->work.opaque, &exec, &error) && error.status > 500;
}

static void send_home(void *opaque)
{
    preloading *chore = opaque;
    mailbox_post(chore->parts->box, &chore->homecoming);
}

static void end_preload(void *opaque)
{
    preloading *chore = opaque;
    chore->file->preloaded = !chore->interrupted;
    chore->work.release(chore->work.opaque);
    g_free(chore);
}

static void start_preload(const service *parts, shelf_item *file)
{
    api_error error;
    order *wanted = order_create(parts, JOB_PRELOAD);
    if (!order_seal(wanted, &error) || !original_use(file, parts->memory, &error)) {
        order_free(wanted);
        return;
    }
    original_give(wanted, file, false);
    preloading *chore = g_new(preloading, 1);
    *chore = (preloading){parts,
                          file,
                          order_work(wanted),
                          clock_now() + parts->settings->timeout,
                          .interrupted = true,
                          .task = {.run = run_preload, .finish = send_home, .opaque = chore},
                          .homecoming = {.deliver = end_preload, .opaque = chore}};
    file->preloaded = true;
    if (!pool_submit(parts->workers, &chore->task))
        end_preload(chore);
}

/* With no queue, a request would be refused instead of interrupting the work. */
static bool has_idle_worker(const service *parts)
{
    if (!parts->workers || !parts->settings->queue)
        return false;
    pool_load load = pool_measure(parts->workers);
    return load.queued + load.running < parts->settings->workers;
}

static void release_holding(void *opaque)
{
    holding *held = opaque;
    if (held->preload && held->decoded && !held->file->preloaded && has_idle_worker(held->parts))
        start_preload(held->parts, held->file);
    original_drop(held->file, held->parts->memory);
    g_free(held);
}

void original_give(order *wanted, shelf_item *file, bool preload)
{
    const service *parts = wanted->service;
    holding *held = g_new(holding, 1);
    *held =
        (holding){parts,
                  file,
                  {find_frame, keep_frame, release_frame,
                   MIN(parts->settings->cache_size, parts->settings->memory_limit / 4) / 2, held},
                  .preload = preload};
    wanted->holder = held;
    wanted->release = release_holding;
    wanted->held_bytes = file->bytes.size;
    wanted->frame_store = held->store.largest_bytes ? &held->store : NULL;
    order_set_image(wanted,
                    (order_part){{"image", file->bytes.data, file->bytes.size}, file->hash});
}

sources *sources_of_service(const service *parts, api_error *error)
{
    const config *settings = parts->settings;
    sources_params params = {.locations = settings->sources,
                             .data_dir = settings->data_dir,
                             .timeout = settings->source_timeout,
                             .revalidate_after = settings->revalidate_after,
                             .stale_if_error = settings->stale_if_error,
                             .instance_metadata = settings->aws_instance_metadata,
                             .max_upload = settings->max_upload,
                             .memory_limit = settings->memory_limit,
                             .uploads_size = settings->uploads_size,
                             .remember = settings->cache_size != 0,
                             .memory = parts->memory,
                             .originals = parts->spare,
                             .box = parts->box,
                             .log = parts->logger};
    return sources_create(&params, error);
}
#endif
