/* A job on its way from the front to the engine. */
#ifndef SERVER_ENGINE_JOB_MESSAGE_H
#define SERVER_ENGINE_JOB_MESSAGE_H

#include "api/job/job.h"
#include "server/base/digest.h"
#include "server/engine/channel.h"

typedef struct job_message {
    job_kind kind;
    format_set accepted;
    bool zip;
    bool caches_frames;
    digest image_hash; /* names the image in the frame cache */
    uint64_t granted;  /* the memory that the job may take without asking */
    int part_count;
    const api_part *parts;      /* the image first */
    const char *spec, *options; /* as JSON; NULL for none, like `include` */
    const char *include;
    void *storage; /* private */
} job_message;

/* What the engine's copy of the job takes outside the window; 0 if it is used where it lies. */
size_t job_message_copy_bytes(const job_message *sent, size_t window_size);
bool job_message_send(channel *link, const job_message *sent);

/* Waits for a job. It may point into the window, so clear it before writing to the channel. */
bool job_message_receive(job_message *received, channel *link);
void job_message_clear(job_message *received);

#endif
