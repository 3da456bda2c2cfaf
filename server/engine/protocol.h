/* What the front and the engine share. Both are the same program, so structs cross as they are.
 *
 * The engine's standard input is the control socket. On it the front sends an engine_setup with the
 * shared memory's descriptor, then one socket for each channel, and the engine answers with an
 * engine_hello. After that a byte means "frame_room has fallen", and the end means "exit".
 *
 * On a channel:
 *
 *   front → job_message,  (engine → RESERVE or START, front → GRANTED or REFUSED)...,
 *   engine → job_reply
 *
 * The engine parses strangers' files, so the front checks all that it reads after the hello. */
#ifndef SERVER_ENGINE_PROTOCOL_H
#define SERVER_ENGINE_PROTOCOL_H

#include <stdatomic.h>
#include <warp/base.h>

#include "api/codec/format.h"
#include "server/base/digest.h"
#include "server/config/config.h"
#include "server/work/scheduler.h"

/* The one argument that makes the program an engine. */
#define ENGINE_ARGUMENT "--engine"

#define ENGINE_MAX_CHANNELS (SCHEDULER_JOB_LANES * CONFIG_MAX_WORKERS)

typedef struct engine_setup {
    int workers;
    warp_simd simd;
    format_set allowed_formats;
    uint64_t max_pixels, max_result_pixels, memory_limit;
    uint64_t largest_frame; /* that the frame cache takes */
    uint64_t window_size;   /* of each channel */
    bool for_command;       /* it serves a command such as `run`, and should start quickly */
    bool without_fonts;     /* no job will draw text, so the time to find the fonts is saved */
} engine_setup;

typedef struct engine_hello {
    unsigned protections;  /* as sandbox_enter gives them; a command gets nothing else */
    format_set negotiable; /* what `format: auto` may pick, if Accept names it */
    /* Of all that decides a result besides its request: the versions of the program and its
     * libraries, and the formats that are allowed. */
    digest fingerprint;
} engine_hello;

/* The front clears both before each job. */
typedef struct job_flags {
    atomic_int started;   /* set by the engine */
    atomic_int cancelled; /* set by the front */
} job_flags;

typedef struct shared_memory {
    _Atomic uint64_t frame_room;  /* set by the front: what the frame cache may hold */
    _Atomic uint64_t frame_bytes; /* set by the engine: what it holds */
    job_flags jobs[ENGINE_MAX_CHANNELS];
    _Alignas(64) uint8_t windows[];
} shared_memory;

/* One for each job that can run at once. */
static inline int engine_channels(int workers)
{
    return SCHEDULER_JOB_LANES * workers;
}

/* A command has no lanes, so each of its workers needs only one. */
static inline int channels_of(const engine_setup *setup)
{
    return setup->for_command ? setup->workers : engine_channels(setup->workers);
}

static inline size_t shared_memory_size(const engine_setup *setup)
{
    return sizeof(shared_memory) + channels_of(setup) * setup->window_size;
}

#endif
