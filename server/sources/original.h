/* A stored image's bytes, reference-counted. While any request uses them the budget counts them,
 * once. Retaining and releasing are for any thread, and the rest for the network thread. */
#ifndef SERVER_SOURCES_ORIGINAL_H
#define SERVER_SOURCES_ORIGINAL_H

#include "api/base/part.h"
#include "server/base/digest.h"
#include "server/work/budget.h"

typedef struct original {
    api_bytes bytes;
    digest hash;
    int users; /* private */
} original;

/* Takes over bytes that the budget already counts as an upload. The caller is their one user. */
original *original_create(api_bytes bytes, const digest *hash);

/* Becomes a user: takes a reference, and room in the budget. False if there is no room. */
bool original_use(original *file, budget *memory, api_error *error);
/* Undoes original_create or original_use. Accepts NULL. */
void original_drop(original *file, budget *memory);

/* A reference that keeps the bytes alive without counting them. Releasing accepts NULL. */
original *original_retain(original *file);
void original_release(original *file);

#endif
