/* What the program does when it is run under the name "imgproxy". */
#ifndef SERVER_CLI_IMGPROXY_H
#define SERVER_CLI_IMGPROXY_H

#include "server/cli/command.h"

/* Gives the command that imgproxy's arguments stand for, and our own arguments for it, for
 * g_strfreev. It also sets imgproxy's defaults in the environment. */
const command *imgproxy_command(char ***ours, char *const *arguments);

#endif
