#ifndef SERVER_CACHE_TIER_METRICS_H
#define SERVER_CACHE_TIER_METRICS_H

#include "server/cache/tiers.h"

/* In Prometheus' text format; nothing if there are no tiers. */
void tier_metrics_print(GString *text, const tiers *all);

#endif
