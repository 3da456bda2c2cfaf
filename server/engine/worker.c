#include "server/engine/worker.h"

#include <stdlib.h>

#include "server/engine/job_message.h"
#include "server/process/allocator.h"

/* Above what a thumbnail of a camera's JPEG takes. */
#define LONG_SECONDS 0.2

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
static bool ask(running_job *running, message_type type, size_t bytes)
{
    uint64_t more = bytes - MIN(bytes, running->granted - running->reserved);
    if (more || type == MESSAGE_START_LONG) {
        message answer;
        if (!channel_send(running->link, type, more) || !channel_receive(running->link, &answer) ||
            answer.type != MESSAGE_GRANTED)
            return false;
        running->granted += more;
    }
    running->reserved += bytes;
    allocator_make_room(bytes);
    return true;
}

static bool reserve(void *opaque, size_t bytes)
{
    return ask(opaque, MESSAGE_RESERVE, bytes);
}

static bool ask_to_start(running_job *running, const job *planned)
{
    bool is_long = job_seconds(planned) > LONG_SECONDS;
    return ask(running, is_long ? MESSAGE_START_LONG : MESSAGE_START_QUICK,
               job_peak_bytes(planned));
}

static bool plan_and_run(job_result *result, const job_request *request, api_error *error)
{
    job *planned = job_plan(request, error);
    bool ok = planned &&
              (ask_to_start(request->reserve_opaque, planned) || api_fail_memory(error)) &&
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
            .memory_limit = context->setup.memory_limit,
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
