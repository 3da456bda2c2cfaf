/* An operation's example, as it would stand in a spec. */
#ifndef API_DESCRIBE_EXAMPLE_H
#define API_DESCRIBE_EXAMPLE_H

#include "api/ops/op.h"

/* JSON text on one line. Released with g_free. */
char *example_text(const op_def *op);

#endif
