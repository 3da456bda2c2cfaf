/* Originals and their decoded frames, kept in whatever memory the budget has to spare and given up
 * as soon as it is wanted. Whoever uses an item counts it in the budget meanwhile. Any thread may
 * call any function. */
#ifndef SERVER_SOURCES_SHELF_H
#define SERVER_SOURCES_SHELF_H

#include <glib.h>
#include <warp/image.h>

#include "api/base/part.h"
#include "server/base/digest.h"
#include "server/work/budget.h"

/* Counted. It owns a frame or a file, which is constant. */
typedef struct shelf_item {
    warp_image frame; /* first, so that its address is the item's */
    api_bytes file;
    digest key;
    int users;      /* of a file; for the network thread */
    bool preloaded; /* the same */
    GList link;     /* private */
} shelf_item;

/* Takes over the frame or the file. The caller holds the one reference. */
shelf_item *shelf_item_create(shelf_item content);
shelf_item *shelf_item_retain(shelf_item *item);
void shelf_item_release(shelf_item *item);

typedef struct shelf shelf;

shelf *shelf_create(uint64_t capacity, budget *memory);
void shelf_free(shelf *spare);

/* A new reference, or NULL. */
shelf_item *shelf_find(shelf *spare, const digest *key);
/* Takes a reference of its own, unless the item is too large or its key is there already. */
void shelf_keep(shelf *spare, shelf_item *item);

/* The size of the largest item that it takes. */
uint64_t shelf_largest(const shelf *spare);
uint64_t shelf_bytes(shelf *spare);

#endif
