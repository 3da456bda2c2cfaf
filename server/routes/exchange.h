/* A request on its way through a list of phases, and what those have found out so far. It belongs
 * to the network thread, and is freed when the request is answered or the client has left. */
#ifndef SERVER_ROUTES_EXCHANGE_H
#define SERVER_ROUTES_EXCHANGE_H

#include "server/routes/parameters.h"
#include "server/service.h"

typedef enum phase_status {
    PHASE_NEXT,
    PHASE_FAILED,    /* with the exchange's `error` */
    PHASE_RESPONDED, /* the last phase must return this */
    /* exchange_resume will be called. It may have been already, so the exchange may be gone. */
    PHASE_WAITING,
} phase_status;

typedef struct exchange exchange;
typedef phase_status phase(exchange *self);

typedef struct stored_image {
    source *source;
    const char *key;
    original *file; /* in use; or NULL */
    source_facts facts;
    ticket *read_ahead;    /* its place among the originals that may be read; or NULL */
    double waiting_since;  /* for that */
    bool is_long;          /* its job was postponed */
    bool is_cached;        /* that place is among the originals that need no reading */
    phase *const *restart; /* where it goes on after waiting for that place */
    bool needs_api_key, is_signed;
    int64_t url_expires; /* in seconds since 1970 */
} stored_image;

/* A stored file that is fetched before the job's key is made. */
typedef struct stored_part {
    const char *name; /* "image" for the job's own */
    source *source;
    const char *key;
    original *file; /* in use; NULL until it is fetched */
} stored_part;

struct exchange {
    request *req;
    const service *service;
    job_kind kind;
    api_error error;
    definitions *defined; /* as they were when it began, whatever is reloaded meanwhile */

    /* What was sent. */
    request_body *body; /* NULL unless it is a POST */
    parameters params;
    stored_image stored; /* `source` is NULL unless the path names one */
    translated *foreign; /* NULL unless the URL is a dialect's */
    stored_part parts[TRANSLATION_MAX_PARTS + 1];
    int part_count;
    bool parts_are_private, parts_forbid_storing; /* as their sources say */

    /* What it means. */
    job_inputs *inputs; /* NULL until they are needed, and once a job has taken them */
    bool parsed;
    hashed_spec spec;
    digest image_hash;

    /* What came of it. */
    cache_entry *result;
    result_origin origin;
    double queue_ms;
    api_error original_error; /* that the fallback image stands in for; else its status is 0 */

    /* While a phase waits. */
    job_waiter for_job;
    source_waiter for_source;

    phase *const *next;

    /* Private. */
    void (*stop_waiting)(exchange *self);
    bool (*work)(exchange *self);
    void (*after_work)(exchange *self);
    background_task task;
    bool work_succeeded;
};

void exchange_start(request *req, const service *front, phase *const *phases, job_kind kind);

static inline phase_status phase_status_of(bool ok)
{
    return ok ? PHASE_NEXT : PHASE_FAILED;
}

/* Call it before starting what a phase waits for. If the client leaves first, `stop_waiting` must
 * see to it that exchange_resume is not called. */
void exchange_wait(exchange *self, void (*stop_waiting)(exchange *self));
/* Goes on with the next phase, or fails with the exchange's `error`. */
void exchange_resume(exchange *self, bool ok);
/* The same, as if the waiting phase had returned that status. */
void exchange_go_on(exchange *self, phase_status status);

/* Does a phase's work on a pool, where it must not use the request. `after_work` is optional, and
 * follows on the network thread even if the client has left. */
phase_status exchange_in_background(exchange *self, pool *threads, bool (*work)(exchange *self),
                                    void (*after_work)(exchange *self));

/* Gives up the original, and its place. */
void exchange_drop_original(exchange *self);

/* Starts `inputs`, sharing the body and the fetched parts. */
void exchange_create_inputs(exchange *self);
void exchange_share_part(exchange *self, const stored_part *fetched);
digest exchange_key(const exchange *self);

#endif
