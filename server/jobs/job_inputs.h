/* A job's inputs, owned in one piece so that they can outlive the request that brought them. They
 * have one owner at a time. */
#ifndef SERVER_JOBS_JOB_INPUTS_H
#define SERVER_JOBS_JOB_INPUTS_H

#include <glib.h>

#include "api/job/job.h"
#include "server/base/digest.h"
#include "server/work/budget.h"
#include "server/work/scheduler.h"

typedef struct hashed_part {
    api_part part;
    digest hash; /* of its bytes */
} hashed_part;

/* Keeps the parts' bytes alive. */
typedef struct part_owner {
    void (*release)(void *opaque, budget *memory); /* or NULL; on the network thread */
    void *opaque;
    uint64_t bytes; /* of the memory budget that it holds */
} part_owner;

typedef struct job_inputs {
    job_kind kind;
    json_t *spec, *options; /* in normal form, or NULL */
    char *include;          /* from g_malloc, or NULL */
    format_set accepted;
    bool zip;
    hashed_part image;
    GArray *parts; /* the other hashed_parts */
    part_owner owner;
    GArray *given_parts;  /* a reference that keeps the operator's parts alive; or NULL */
    GSList *originals;    /* references that keep fetched parts alive */
    warning_set warnings; /* about the request itself; they are added to the result's */

    /* For a stored image. */
    bool caches_frames;
    bool preloads;    /* an idle worker afterwards decodes the sizes that other specs could need */
    bool memory_only; /* its source forbids storing it, so the result stays off disk and Redis */
    ticket *read_ahead;    /* from g_malloc: the original's place, until the job starts */
    lane *long_read_ahead; /* where that moves, if the job must wait as a long one */
    bool is_long;          /* an earlier attempt has shown it */
    double queue_ms;       /* that the request has waited already */

    budget *memory;
    uint64_t spec_bytes; /* of the budget */
} job_inputs;

job_inputs *job_inputs_create(job_kind kind, budget *memory);
/* Accepts NULL. */
void job_inputs_free(job_inputs *inputs);

/* Counts a large spec in the budget, given the size of its text. */
bool job_inputs_count_spec(job_inputs *inputs, size_t text_size, api_error *error);

/* Of a list of hashed_parts; NULL if none has that name. */
const hashed_part *hashed_part_find(const GArray *parts, const char *name);

#endif
