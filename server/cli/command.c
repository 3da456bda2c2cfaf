#include "server/cli/command.h"

#include <stdlib.h>

int command_fail(const api_error *error)
{
    fprintf(stderr, PROGRAM_NAME ": %s", error->detail);
    if (*error->pointer)
        fprintf(stderr, " (at %s)", error->pointer);
    fputc('\n', stderr);
    return EXIT_FAILURE;
}
