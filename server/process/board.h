/* Memory that the supervisor shares with the serving process, and that outlives a crash. It shows
 * what is running, and holds the quarantine.
 *
 * Every job that was running at a crash becomes a suspect, and next time runs alone. A job that was
 * alone at a crash, or was stuck, earns a strike, and two strikes have it refused. So a job is
 * never refused for its neighbour's fault. A crash counts against the input, whatever the spec;
 * being stuck counts against that one request. */
#ifndef SERVER_PROCESS_BOARD_H
#define SERVER_PROCESS_BOARD_H

#include "api/base/error.h"
#include "server/base/digest.h"

#define QUARANTINE_SECONDS 900

typedef struct board board;

typedef struct job_identity {
    digest input, request;
} job_identity;

/* NULL when out of memory. */
board *board_create(void);
void board_free(board *shared);

/* For the network thread, to show that it is alive. */
void board_beat(board *shared);

/* For workers, around a job. Entering may wait for other jobs to leave, and gives a slot, or -1 for
 * a job in quarantine. The job counts as stuck after `seconds`. `completed` clears its record. */
int board_enter(board *shared, const job_identity *identity, double seconds, api_error *error);
void board_leave(board *shared, int slot, bool completed);

/* For the supervisor. The last beat is 0 until the present process serves. */
double board_last_beat(const board *shared);
bool board_has_stuck_job(const board *shared, double now);
/* Only while no serving process lives. `killed` means by the supervisor, for being stuck. */
void board_record_death(board *shared, bool killed, const char *cause);

int board_restarts(const board *shared);
const char *board_last_cause(const board *shared);

#endif
