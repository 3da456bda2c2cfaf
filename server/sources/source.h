/* One named source. It learns what a key holds, remembers that, and fetches each key once at a time
 * on threads of its own, so that a slow source holds up nothing else. For the network thread. */
#ifndef SERVER_SOURCES_SOURCE_H
#define SERVER_SOURCES_SOURCE_H

#include "server/sources/source_cache.h"
#include "server/sources/source_metrics.h"
#include "server/sources/uploads_store.h"
#include "server/work/single_flight.h"

typedef struct source source;

/* What all sources share. It is copied; what it points to is borrowed. */
typedef struct sources_params {
    const GPtrArray *locations; /* of "NAME=LOCATION" */
    const char *data_dir;       /* holds the uploads, unless a location names them; or NULL */
    const char *default_name;   /* of the source for bare paths; or NULL */
    const char *local_root;     /* the directory of local:// URLs; NULL for the default source */
    url_rules urls;
    bool local_needs_listing;
    double timeout, revalidate_after, stale_if_error; /* seconds */
    bool instance_metadata;                           /* may supply a bucket's credentials */
    uint64_t max_upload, memory_limit, uploads_size;
    bool remember; /* otherwise every request fetches for itself */
    budget *memory;
    source_cache *originals;
    mailbox *box;
    logger *log;
    space_reclaimer spare; /* for uploads */
} sources_params;

/* Borrowed for the length of the callback. */
typedef struct source_outcome {
    const digest *hash; /* of what the key holds; or NULL, with an error */
    original *file;     /* the bytes, if they were read; original_use keeps them */
    source_facts facts;
    const api_error *error;
} source_outcome;

/* The asker's memory, borrowed until `done` is called or it leaves. */
typedef struct source_waiter {
    void (*done)(void *opaque, const source_outcome *outcome);
    void *opaque;
    bool needs_file;      /* otherwise the hash is enough */
    bool avoids_reading;  /* rather than start to read an unknown file, give no hash and no error */
    flight_waiter member; /* private, like the rest */
    bool joined_late;
    GQueue *queue; /* that `link` is in, while a stale answer would do; or NULL */
    GList link;
    double asked;
} source_waiter;

/* Takes over `files`. If that is NULL, it fails with the error as it is. */
source *source_create(const sources_params *params, const char *name, backend *files,
                      api_error *error);
/* Waits for its threads. Free it after the mailbox. */
void source_stop(source *origin);
void source_free(source *origin);

const char *source_name(const source *origin);
source_stats source_measure(const source *origin);
/* NULL unless this is the uploads source. */
uploads *source_uploads(const source *origin);

/* Calls waiter->done once, perhaps before it returns. */
void source_ask(source *origin, const char *key, source_waiter *waiter);
/* `done` will not be called. */
void source_leave(source_waiter *waiter);

/* Has the next request for the key ask the source whether the file has changed. */
void source_recheck(source *origin, const char *key);
/* For a key that has just been changed, or whose bytes are in doubt. */
void source_forget(source *origin, const char *key);
/* Answers the waiters of overdue fetches, even of one that is stuck in the kernel, and
 * those that need not wait for a source that is down. */
void source_expire(source *origin, double now);

#endif
