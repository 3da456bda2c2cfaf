/* One reading of a stored file, within limits of time, size and memory. */
#ifndef SERVER_SOURCES_BACKENDS_DOWNLOAD_H
#define SERVER_SOURCES_BACKENDS_DOWNLOAD_H

#include <stdatomic.h>

#include "api/base/part.h"
#include "server/work/budget.h"

#define VALIDATOR_SIZE 128

/* Shared by the downloads from one source. */
typedef struct download_limits {
    budget *memory;
    uint64_t largest; /* size of a file */
    uint64_t share;   /* of memory, for all of them together; one alone may pass it */
    _Atomic uint64_t held;
} download_limits;

/* What a source says of a file, besides its bytes. */
typedef struct source_facts {
    int64_t modified; /* in seconds since 1970, never in the future; 0 if unknown */
    bool is_private, no_store, must_revalidate; /* from its Cache-Control */
    bool unsized; /* it stated no length, so the bytes may have been cut short unnoticed */
    bool stale;   /* the source is down, so this is what it said last */
} source_facts;

typedef struct download {
    download_limits *limits;
    double deadline;              /* on clock_now */
    const atomic_bool *abandoned; /* or NULL */
    bool immutable;               /* the key is never given other bytes */
    bool one_attempt;             /* a failure is not retried */
    /* The caller gives these two for the version that it knows, if any, and the backend updates
     * them. The validator is the backend's own text for one version of the file, or empty. */
    char validator[VALIDATOR_SIZE];
    source_facts facts;
    bool source_down; /* it failed because the source is unreachable or broken, not by a refusal */
    bool unchanged;   /* so nothing was read */
    api_bytes file;   /* counted in the budget as an upload */
    size_t capacity;
    int retries;
} download;

bool download_is_abandoned(const download *into);

/* Refuses a file of that size before it is read, or makes room for it. */
bool download_expect(download *into, uint64_t size, api_error *error);
bool download_append(download *into, const void *data, size_t size, api_error *error);

/* Hands over the bytes. The budget goes on counting them, until the caller returns them. */
api_bytes download_take(download *from);
void download_discard(download *from);

#endif
