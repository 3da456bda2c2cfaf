/* The tiers below memory. They are asked in turn, a hit is copied to those before it, and a new
 * result goes to all. Whatever goes wrong in a tier is a miss. */
#ifndef SERVER_CACHE_TIERS_H
#define SERVER_CACHE_TIERS_H

#include "server/cache/tier_reader.h"
#include "server/cache/tier_writer.h"
#include "server/work/budget.h"

#define TIERS_MAX 2

typedef struct tiers tiers;

typedef struct tiers_params {
    tier *places[TIERS_MAX]; /* nearest first, NULL for none; taken over, even on failure */
    double timeout;          /* the seconds that each has for a look-up */
    budget *memory;          /* nothing is fetched while it is full */
    logger *output;
} tiers_params;

/* NULL if the threads cannot be started. */
tiers *tiers_create(const tiers_params *params);
/* Once nothing asks or stores any more. */
void tiers_free(tiers *all);

bool tiers_any(const tiers *all);

/* These three never wait, and any thread may call them. */

/* Calls `on_done` once, on any thread and perhaps before returning, with a new reference or NULL.
 */
void tiers_look_up(tiers *all, const digest *key, void (*on_done)(void *opaque, cache_entry *entry),
                   void *opaque);
/* Takes references of its own. */
void tiers_store(tiers *all, cache_entry *entry);
/* Call it often: it answers the look-ups that have taken too long. */
void tiers_expire(tiers *all, double now);

typedef struct tier_stats {
    const char *name;
    read_stats reads;
    write_stats writes;
    bool measured; /* whether `use` is known */
    cache_use use;
} tier_stats;

/* Returns how many there are. */
int tiers_measure(tier_stats stats[TIERS_MAX], const tiers *all);

#endif
