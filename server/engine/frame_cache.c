#include "server/engine/frame_cache.h"

#include <pthread.h>

#include "server/base/lru.h"

#define BOOKKEEPING_BYTES 256

struct frame_cache {
    lru *by_key; /* of counted warp_images */
    pthread_mutex_t trimming;
    shared_memory *shared;
    uint64_t largest_frame;
};

static void retain(void *image)
{
    (void)g_atomic_rc_box_acquire(image);
}

static void free_pixels(void *image)
{
    warp_image_free(image);
}

static void release(void *image)
{
    g_atomic_rc_box_release_full(image, free_pixels);
}

frame_cache *frame_cache_create(shared_memory *shared, uint64_t largest_frame)
{
    frame_cache *frames = g_new(frame_cache, 1);
    *frames = (frame_cache){lru_create((lru_params){UINT64_MAX / 2, retain, .release = release}),
                            PTHREAD_MUTEX_INITIALIZER, shared, largest_frame};
    return frames;
}

void frame_cache_trim(frame_cache *frames)
{
    pthread_mutex_lock(&frames->trimming);
    /* The size is published before the room is read, so the front sees a need for another trim. */
    do
        frames->shared->frame_bytes = lru_measure(frames->by_key).cost;
    while (lru_evict(frames->by_key, NULL, frames->shared->frame_room));
    pthread_mutex_unlock(&frames->trimming);
}

static digest frame_key(const frame_session *session, const char *decoding)
{
    hasher *hash = hasher_create();
    hasher_add(hash, &session->image_hash, sizeof(digest));
    hasher_add_text(hash, decoding);
    digest key = hasher_finish(hash);
    hasher_free(hash);
    return key;
}

static const warp_image *find_frame(void *opaque, const char *decoding)
{
    frame_session *session = opaque;
    digest key = frame_key(session, decoding);
    const warp_image *found = lru_find(session->frames->by_key, &key);
    if (found && session->use == FRAME_UNUSED)
        session->use = FRAME_FOUND;
    return found;
}

static const warp_image *keep_frame(void *opaque, const char *decoding, warp_image *image)
{
    frame_session *session = opaque;
    digest key = frame_key(session, decoding);
    warp_image *counted = g_atomic_rc_box_dup(sizeof *image, image);
    lru_put(session->frames->by_key, &key, g_atomic_rc_box_acquire(counted),
            warp_shape_bytes(warp_image_shape(image)) + BOOKKEEPING_BYTES);
    frame_cache_trim(session->frames);
    session->use = FRAME_ADDED;
    return counted;
}

static void release_frame(void *opaque G_GNUC_UNUSED, const warp_image *image)
{
    release((void *)image);
}

void frame_session_init(frame_session *session, frame_cache *frames, const digest *image_hash)
{
    *session = (frame_session){
        .store = {find_frame, keep_frame, release_frame, frames->largest_frame, session},
        .frames = frames,
        .image_hash = *image_hash};
}
