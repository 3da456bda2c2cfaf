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
    uint64_t largest; /* file */
    uint64_t share;   /* of memory, for all of them together; one alone may pass it */
    _Atomic uint64_t held;
} download_limits;

typedef struct download {
    download_limits *limits;
    double deadline; /* on clock_now */
    atomic_bool abandoned;
    bool immutable; /* the key is never given other bytes */
    /* A backend's text for one state of a file, or empty. Going in, the state that is known; coming
     * out, the one that was found. */
    char validator[VALIDATOR_SIZE];
    bool unchanged; /* so nothing was read */
    api_bytes file; /* counted in the budget as an upload */
    size_t capacity;
} download;

/* Refuses a file of that size before it is read, or makes room for it. */
bool download_expect(download *into, uint64_t size, api_error *error);
bool download_append(download *into, const void *data, size_t size, api_error *error);

/* Hands over the bytes, and with them their place in the budget. */
api_bytes download_take(download *from);
void download_discard(download *from);

#endif
