/* Records in Redis or Valkey, which replicas share. The server's own policy makes room. */
#ifndef SERVER_CACHE_REDIS_H
#define SERVER_CACHE_REDIS_H

#include "server/cache/redis_address.h"
#include "server/cache/tier.h"

/* Records expire `ttl` seconds after they are written. A connection is given up when it has
 * been silent for `timeout` seconds. Does not connect yet. */
tier *redis_tier_create(const redis_address *address, double ttl, double timeout);

#endif
