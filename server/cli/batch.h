/* One spec applied to many files, in parallel. */
#ifndef SERVER_CLI_BATCH_H
#define SERVER_CLI_BATCH_H

#include "server/cli/runner.h"

/* Reports each failure and a summary on standard error, and gives the exit status. */
int batch_run(const runner *local, char *const *inputs, unsigned count, const char *folder);

#endif
