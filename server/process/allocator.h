/* The program runs on jemalloc, set up so that image buffers are reused while work goes on and
 * given back when it stops. docs/reliability.md gives the reasons. Under sanitizers nothing is
 * set up.
 */
#ifndef SERVER_PROCESS_ALLOCATOR_H
#define SERVER_PROCESS_ALLOCATOR_H

#include <stdint.h>

/* First thing in main. */
void allocator_init(void);

/* Starts the threads that give freed memory back: after a while, and at once whenever the process
 * is larger than `roomy_bytes`. They do not survive a fork. */
void allocator_start_purging(uint64_t roomy_bytes);

/* Of this process; 0 if the system does not tell. */
uint64_t allocator_resident_bytes(void);

#endif
