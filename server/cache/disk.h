/* A folder with one file a record, named by its key. The least recently used go first. Any number
 * of processes may read it; the one that holds its lock writes, and keeps it within `capacity`. */
#ifndef SERVER_CACHE_DISK_H
#define SERVER_CACHE_DISK_H

#include <sys/types.h>

#include "server/cache/tier.h"

/* Does not touch the disk yet. */
tier *disk_tier_create(const char *folder, uint64_t capacity);

/* Deletes that many bytes of a disk tier's records, and at least a tenth, if it is on that device.
 * False if it deleted none. Any thread may call it. */
bool disk_tier_reclaim(void *self, dev_t device, uint64_t bytes);

#endif
