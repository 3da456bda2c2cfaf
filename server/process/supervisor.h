/* The small parent that outlives crashes. It starts no thread and reads no client's bytes. */
#ifndef SERVER_PROCESS_SUPERVISOR_H
#define SERVER_PROCESS_SUPERVISOR_H

#include "server/process/board.h"

/* Calls `serve` in a child process, and in a new one whenever that dies or is stuck, until SIGTERM
 * or SIGINT. `serve` finds those two signals blocked. Returns an exit status, in the children too.
 * Call it before any thread starts. */
int supervise(board *shared, double stuck_after, int (*serve)(void *opaque), void *opaque);

#endif
