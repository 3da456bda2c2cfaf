/* A spec, as a command line names it. */
#ifndef SERVER_CLI_SPEC_ARGUMENT_H
#define SERVER_CLI_SPEC_ARGUMENT_H

#include "api/base/error.h"
#include "server/config/config.h"

/* The normal form of a query, JSON text, a file, "-" or a preset's name, with --format applied. If
 * it has one output and leaves its format open, that is `implied`, which may be FORMAT_UNKNOWN. */
json_t *spec_argument_read(const config *settings, const char *argument, image_format implied,
                           api_error *error);

#endif
