#ifndef SERVER_PROCESS_SANDBOX_H
#define SERVER_PROCESS_SANDBOX_H

#include <stdbool.h>

/* From here on, neither this thread nor any thread or process that it starts can gain privileges
 * or execute a program. False if the kernel does not offer that. */
bool sandbox_enter(void);

#endif
