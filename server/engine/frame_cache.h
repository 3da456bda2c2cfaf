/* Decoded frames of stored images, so that another job skips the decoder. They live in the engine,
 * in whatever room the front says the memory budget has to spare. Any thread may call any
 * function. */
#ifndef SERVER_ENGINE_FRAME_CACHE_H
#define SERVER_ENGINE_FRAME_CACHE_H

#include "server/base/digest.h"
#include "server/engine/job_reply.h"

typedef struct frame_cache frame_cache;

/* It lasts as long as the process. */
frame_cache *frame_cache_create(shared_memory *shared, uint64_t largest_frame);
/* Evicts frames until they fit the room. */
void frame_cache_trim(frame_cache *frames);

/* The frames of one image, for one job. */
typedef struct frame_session {
    job_frame_store store;
    frame_use use;
    frame_cache *frames; /* private, like the rest */
    digest image_hash;
} frame_session;

void frame_session_init(frame_session *session, frame_cache *frames, const digest *image_hash);

#endif
