/* How much memory a process has, from /proc. */
#ifndef SERVER_PROCESS_RESIDENT_MEMORY_H
#define SERVER_PROCESS_RESIDENT_MEMORY_H

#include <stdint.h>
#include <sys/types.h>

typedef struct resident_memory {
    uint64_t bytes;
    uint64_t private_bytes; /* without programs' code and shared memory */
} resident_memory;

/* Zeros if the system does not tell. Any thread may call it. */
resident_memory resident_memory_of(pid_t process);

/* Lets this process measure itself even once it is confined. Call it before any thread does. */
void resident_memory_keep_open(void);

#endif
