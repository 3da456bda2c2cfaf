/* What a folder of records holds, in order of use. Any thread may call any function, and none of
 * them waits on the disk. */
#ifndef SERVER_CACHE_LEDGER_H
#define SERVER_CACHE_LEDGER_H

#include "server/cache/cache.h"

typedef struct ledger ledger;

ledger *ledger_create(void);
void ledger_free(ledger *book);

/* Enters a key as the most recently used, in place of any earlier line for it. */
void ledger_add(ledger *book, const digest *key, uint64_t bytes);
void ledger_touch(ledger *book, const digest *key);
/* While the total is above `most`, strikes out the least recently used key and gives it. */
bool ledger_evict(ledger *book, digest *key, uint64_t most);
void ledger_clear(ledger *book);

cache_use ledger_measure(ledger *book);

#endif
