/* The program runs on jemalloc, set up so that image buffers are reused while work goes on and given
 * back when it stops. docs/reliability.md has the measurements. Under sanitizers these do nothing. */
#ifndef SERVER_PROCESS_ALLOCATOR_H
#define SERVER_PROCESS_ALLOCATOR_H

/* First thing in main. */
void allocator_init(void);

/* Starts the thread that gives memory back while the process is idle. It does not survive a fork. */
void allocator_start_purging(void);

#endif
