/* The tiers below memory, as one backing for flights. They are asked in turn, a hit is copied to
 * those before it, and a new result goes to all. Whatever goes wrong in a tier is a miss. */
#ifndef SERVER_CACHE_TIERS_H
#define SERVER_CACHE_TIERS_H

#include "server/cache/tier_reader.h"
#include "server/cache/tier_writer.h"
#include "server/work/budget.h"
#include "server/work/flights.h"

#define TIERS_MAX 2

typedef struct tiers tiers;

typedef struct tiers_params {
    tier *places[TIERS_MAX]; /* nearest first, NULL for none; taken over, even on failure */
    double patience;         /* the seconds that each has for a look-up */
    budget *memory;          /* nothing is fetched while it is full */
    logger *output;
} tiers_params;

/* NULL if the threads cannot be started. */
tiers *tiers_create(const tiers_params *params);
/* Once nothing asks or stores any more. */
void tiers_free(tiers *all);

/* NULL if there are no tiers. */
const flights_backing *tiers_backing(const tiers *all);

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
