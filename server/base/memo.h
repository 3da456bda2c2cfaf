/* Small values by digest, least recently used first out. For one thread. */
#ifndef SERVER_BASE_MEMO_H
#define SERVER_BASE_MEMO_H

#include "server/base/digest.h"

typedef struct memo memo;

/* With a capacity of 0 it remembers nothing. */
memo *memo_create(unsigned capacity, size_t value_size);
void memo_free(memo *notes);

/* NULL if absent. The value lasts until the memo is next changed. */
const void *memo_find(memo *notes, const digest *key);
/* Copies the value. */
void memo_set(memo *notes, const digest *key, const void *value);
void memo_remove(memo *notes, const digest *key);

#endif
