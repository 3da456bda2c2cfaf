/* Remembers what has killed the engine. Any thread may call any function.
 *
 * A job earns a strike only if it is certainly at fault: it was alone in the engine, or it was the
 * one that was stuck. With two it is refused. With one it runs alone, so that the next fault can be
 * traced to it, unless it was stuck: that shows in any company. A crash counts
 * against the input, whatever the spec. Time and memory depend on the spec, so being stuck or too
 * large counts against that one request. */
#ifndef SERVER_JOBS_QUARANTINE_H
#define SERVER_JOBS_QUARANTINE_H

#include "server/base/digest.h"
#include "server/jobs/supervisor.h"

#define QUARANTINE_SECONDS 900
#define STRIKES_TO_REFUSE 2

typedef struct quarantine quarantine;

typedef struct job_identity {
    digest input, request;
} job_identity;

quarantine *quarantine_create(void);
void quarantine_free(quarantine *strikes);

/* False, with a 422, for a job that is refused. Otherwise says whether it must run alone. */
bool quarantine_admit(bool *suspect, quarantine *strikes, const job_identity *identity,
                      api_error *error);
void quarantine_strike(quarantine *strikes, const job_identity *identity, engine_fault fault);
/* The job has run to its end, so the strike that it earned is taken back. */
void quarantine_acquit(quarantine *strikes, const job_identity *identity);

#endif
