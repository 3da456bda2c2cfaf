#include "server/engine/worker.h"

#include <stdlib.h>

#include "server/engine/job_message.h"
#include "server/process/allocator.h"

typedef struct running_job {
    worker_context *context;
    channel *link;
    uint64_t reserved, granted;
} running_job;

static bool is_cancelled(void *opaque)
{
    const running_job *running = opaque;
    return running->link->flags->cancelled;
}

static void share(void *opaque, void (*work)(void *argument), void *argument, int most)
{
    worker_context *context = ((running_job *)opaque)->context;
    int idle = context->setup.workers - context->busy;
    pool_share(context->helpers, work, argument, MIN(most, 1 + idle));
}

/* The front knows why it refused, and replaces the job's error. */
static bool reserve(void *opaque, size_t bytes)
{
    running_job *running = opaque;
    uint64_t spare = running->granted - running->reserved;
    if (bytes > spare) {
        message answer;
        if (!channel_send(running->link, MESSAGE_RESERVE, bytes - spare) ||
            !channel_receive(running->link, &answer) || answer.type != MESSAGE_GRANTED)
            return false;
        running->granted += bytes - spare;
    }
    running->reserved += bytes;
    allocator_make_room(bytes);
    return true;
}

static bool plan_and_run(job_result *result, const job_request *request, api_error *error)
{
    job *planned = job_plan(request, error);
    bool ok =
        planned &&
        (reserve(request->reserve_opaque, job_peak_bytes(planned)) || api_fail_memory(error)) &&
        job_run(result, planned, error);
    job_free(planned);
    return ok;
}

static bool parse(json_t **value, const char *text, api_error *error)
{
    *value = text ? json_loads(text, JSON_ALLOW_NUL, NULL) : NULL;
    return !text || *value || api_fail_memory(error);
}

static void run_job(job_reply *reply, worker_context *context, channel *link,
                    const job_message *received)
{
    running_job running = {context, link, .granted = received->granted};
    warp_exec exec = {context->setup.simd, is_cancelled, share, &running};
    frame_session frames;
    frame_session_init(&frames, context->frames, &received->image_hash);
    json_t *spec = NULL, *options = NULL;
    if (parse(&spec, received->spec, &reply->error) &&
        parse(&options, received->options, &reply->error)) {
        job_request request = {
            .kind = received->kind,
            .spec = spec,
            .options = options,
            .image = received->parts[0],
            .parts = received->parts + 1,
            .part_count = received->part_count - 1,
            .accepted = received->accepted,
            .allowed = context->setup.allowed_formats,
            .zip = received->zip,
            .include = received->include,
            .max_pixels = context->setup.max_pixels,
            .max_result_pixels = context->setup.max_result_pixels,
            .exec = &exec,
            .frame_store = received->caches_frames ? &frames.store : NULL,
            .reserve = reserve,
            .reserve_opaque = &running,
        };
        reply->ok = plan_and_run(&reply->result, &request, &reply->error);
    }
    reply->frame = frames.use;
    json_decref(options);
    json_decref(spec);
}

void worker_serve(worker_context *context, channel *link)
{
    job_message received;
    for (bool open = true; open && job_message_receive(&received, link);) {
        job_reply reply = {0};
        context->busy++;
        run_job(&reply, context, link, &received);
        job_message_clear(&received);
        context->busy--;
        open = job_reply_send(link, &reply);
        if (reply.ok)
            free(reply.result.body.data);
    }
}
