/* Confines the engine, and keeps the front from running programs. It needs no privilege and no
 * namespace. */
#ifndef SERVER_ENGINE_SANDBOX_H
#define SERVER_ENGINE_SANDBOX_H

#include <glib.h>

enum {
    /* No sockets, programs, new processes, writing of files, or signals to or tracing of others. */
    SANDBOX_SECCOMP = 1 << 0,
    /* No reading of any file but those listed. */
    SANDBOX_LANDLOCK = 1 << 1,
};

/* Gives up every capability, and turns on those of the protections that the kernel has, which it
 * returns. `readable` holds paths. Call it before any thread starts: Landlock is not reported as
 * on if there is one, since it would escape. */
unsigned sandbox_enter(const GPtrArray *readable);

/* For the front. It binds the calling thread and those that it starts later, so a thread that is
 * running already can still start engines. Without seccomp it does nothing. */
void sandbox_forbid_programs(void);

#endif
