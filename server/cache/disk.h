/* A folder with one file a record, named by its key. The least recently used go first. Any number
 * of processes may read it; the one that holds its lock writes, and keeps it within `capacity`. */
#ifndef SERVER_CACHE_DISK_H
#define SERVER_CACHE_DISK_H

#include "server/cache/tier.h"

/* Does not touch the disk yet. */
tier *disk_tier_create(const char *folder, uint64_t capacity);

#endif
