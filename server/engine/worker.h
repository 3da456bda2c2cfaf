/* The engine's side of a channel: it takes a job, plans it, asks for its memory, and runs it. */
#ifndef SERVER_ENGINE_WORKER_H
#define SERVER_ENGINE_WORKER_H

#include "server/engine/frame_cache.h"
#include "server/work/pool.h"

/* What the engine's workers have in common. */
typedef struct worker_context {
    engine_setup setup;
    frame_cache *frames;
    pool *helpers;   /* lent to jobs, one for each idle worker */
    atomic_int busy; /* workers that have a job */
} worker_context;

/* Returns when the channel is closed. */
void worker_serve(worker_context *context, channel *link);

#endif
