/* A job's result or error on its way from the engine to the front, which checks every field. */
#ifndef SERVER_ENGINE_JOB_REPLY_H
#define SERVER_ENGINE_JOB_REPLY_H

#include "api/job/job.h"
#include "server/engine/channel.h"

/* What became of a job's request to the frame cache. */
typedef enum frame_use {
    FRAME_UNUSED,
    FRAME_FOUND,
    FRAME_ADDED,
} frame_use;

typedef struct job_reply {
    bool ok;
    job_result result; /* if ok; its body is the holder's to free */
    api_error error;   /* otherwise */
    frame_use frame;
} job_reply;

bool job_reply_send(channel *link, const job_reply *reply);

/* Reads the stream of `size` bytes that the engine has announced, into memory that the engine
 * cannot reach. False if it breaks off, or is no reply that an honest engine would send. */
bool job_reply_read(job_reply *reply, channel *link, uint64_t size, uint64_t largest_body);

#endif
