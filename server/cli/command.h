/* The program's commands. A new one is a file that defines one, declared here and listed in
 * command.c. */
#ifndef SERVER_CLI_COMMAND_H
#define SERVER_CLI_COMMAND_H

#include "api/base/error.h"
#include "server/config/config.h"

#define PROGRAM_NAME "imgwarp"
#define EXIT_USAGE 2

typedef struct command {
    const char *name, *operands, *summary;
    const char *details; /* for its --help: examples, then rules; it ends in a newline */
    unsigned flag_groups;
    unsigned min_operands, max_operands;
    int (*run)(const config *settings); /* gives the exit status */
} command;

extern const command serve_command, run_command, info_command, compare_command, detect_command,
    ops_command, sign_command, completion_command;
/* Ends with NULL. */
extern const command *const all_commands[];

/* Prints the error, and gives the exit status for it. */
int command_fail(const api_error *error);
/* The same, after the name of the file that it concerns. */
int command_fail_on(const char *path, const api_error *error);

/* Standard input can be read only once. The first `inputs` operands are files to read. */
bool command_check_stdin(const config *settings, unsigned inputs, api_error *error);

/* Takes over a document, and prints it as one line of standard output. */
bool command_print(json_t *document, api_error *error);

#endif
