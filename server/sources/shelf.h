/* The earlier names of the source cache, for callers that have yet to move. */
#ifndef SERVER_SOURCES_SHELF_H
#define SERVER_SOURCES_SHELF_H

#include "server/sources/sources.h"

typedef original shelf_item;
typedef source_cache shelf;
#define shelf_create source_cache_create
#define shelf_free source_cache_free
#define shelf_find source_cache_find
#define shelf_bytes source_cache_bytes
#define shelf_item_release original_release

struct service;
struct order;
sources *sources_of_service(const struct service *parts, api_error *error);
#define sources_create(from, error)                                                                \
    _Generic(from, struct service * : sources_of_service, default : sources_create)(from, error)
void original_give(struct order *wanted, original *file, bool preload);

#endif
