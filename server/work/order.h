/* A job's inputs, owned in one piece, so that they can outlive the request that brought them. */
#ifndef SERVER_WORK_ORDER_H
#define SERVER_WORK_ORDER_H

#include "server/service.h"

typedef struct order_part {
    api_part part;
    digest hash; /* of the bytes, or of anything else that changes whenever they do */
} order_part;

/* All that a cache key holds besides the image. */
typedef struct order_recipe {
    digest hash;
    bool negotiated; /* the Accept header had a say */
} order_recipe;

/* It has one owner at a time, and only its image may change after order_seal. */
typedef struct order {
    job_kind kind;
    json_t *spec;  /* in normal form, or NULL */
    char *include; /* from g_malloc, or NULL */
    format_set accepted;
    bool zip;
    order_recipe recipe;                /* its hash is from order_seal */
    const job_frame_store *frame_store; /* or NULL; part of what `holder` keeps alive */
    order_part image;
    GArray *parts; /* the other order_parts */

    /* What keeps the parts' bytes alive, and how many of the memory budget's that holds. */
    void *holder;
    void (*release)(void *holder);
    uint64_t held_bytes;

    const service *service;
    job_identity identity; /* from order_seal */
    uint64_t spec_bytes;   /* private */
} order;

order *order_create(const service *parts, job_kind kind);
void order_free(order *wanted);

/* Works out the cache key, which is then identity.request, and counts a large spec's memory. */
bool order_seal(order *wanted, api_error *error);

/* For a stored image, whose bytes are fetched only once its key has missed the cache. */
digest order_key(const order_recipe *recipe, const digest *image_hash);
void order_set_image(order *wanted, order_part image);

/* Hands the order over to the work that plans it, waits for memory and runs it. */
flight_work order_work(order *wanted);

#endif
