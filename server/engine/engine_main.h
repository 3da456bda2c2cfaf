/* The engine: the child process that does all the work on images, inside a sandbox. */
#ifndef SERVER_ENGINE_ENGINE_MAIN_H
#define SERVER_ENGINE_ENGINE_MAIN_H

#include "server/engine/protocol.h"

/* Serves the front that started this process, as protocol.h describes. Gives an exit status. A fork
 * of the front passes the shared memory that it has `inherited`, and a new program NULL. */
int engine_serve(shared_memory *inherited);

static inline int engine_main(void)
{
    return engine_serve(NULL);
}

#endif
