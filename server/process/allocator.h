/* The program runs on jemalloc, set up so that image buffers are reused while work goes on and
 * given back when it stops. allocator_settings.c gives the reasons. Under sanitizers nothing is
 * set up.
 */
#ifndef SERVER_PROCESS_ALLOCATOR_H
#define SERVER_PROCESS_ALLOCATOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* First thing in main. */
void allocator_init(void);

/* Puts the next few megabytes of small blocks on huge pages too. A short command would otherwise
 * spend a tenth of its time faulting them in. */
void allocator_prepare_command(void);

/* Whether memory that is freed from now on is kept for a while. */
void allocator_keep_freed(bool keep);

/* For a process that is about to be confined: opens the files that purging reads, and ends the
 * threads that MALLOC_CONF may have started, until allocator_start_purging. */
void allocator_prepare_sandbox(void);
/* Starts the threads that give freed memory back: after a while, and at once whenever the process
 * has more than `roomy_bytes` of its own. */
void allocator_start_purging(uint64_t roomy_bytes);

/* Gives freed memory back now, if a job of that size would take the process past `roomy_bytes`. */
void allocator_make_room(size_t bytes);

#endif
