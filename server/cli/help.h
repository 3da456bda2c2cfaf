/* What --help prints. docs/tools/man-page makes the manual page from it. */
#ifndef SERVER_CLI_HELP_H
#define SERVER_CLI_HELP_H

#include <stdio.h>

#include "server/cli/command.h"

/* `commands` ends with NULL. */
void help_print_overview(FILE *stream, const command *const *commands);
void help_print_command(const command *chosen);

#endif
