/* Ends the process with status 1 when a thread hangs, so that systemd or a container runtime
 * restarts it. */
#ifndef SERVER_PROCESS_WATCHDOG_H
#define SERVER_PROCESS_WATCHDOG_H

#include "server/observe/logger.h"

typedef struct watchdog watchdog;

/* From here on, watchdog_reset must be called at least every `seconds`. NULL if the watchdog's
 * thread cannot be started. */
watchdog *watchdog_create(double seconds, logger *log);
void watchdog_reset(watchdog *watch);
/* Accepts NULL. */
void watchdog_free(watchdog *watch);

#endif
