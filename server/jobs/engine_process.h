/* One engine process, as the front sees it. For one thread, which must outlive the process:
 * the kernel kills an engine when the thread that started it ends. */
#ifndef SERVER_JOBS_ENGINE_PROCESS_H
#define SERVER_JOBS_ENGINE_PROCESS_H

#include <sys/types.h>

#include "api/base/error.h"
#include "server/engine/protocol.h"
#include "server/observe/logger.h"

typedef struct engine_process {
    pid_t pid;
    int control_fd;
    int channel_fds[ENGINE_MAX_CHANNELS], channel_count;
    engine_hello hello;
    logger *log;   /* private, like the rest */
    int output_fd; /* its standard output and error */
    char line[1024];
    size_t line_length;
} engine_process;

/* Returns once the engine is ready. After a failure there is nothing to reap or close. With
 * `inherited`, the engine is a fork that uses that mapping; otherwise it is a new program. */
bool engine_process_start(engine_process *child, const engine_setup *setup, int memory_fd,
                          shared_memory *inherited, logger *log, api_error *error);

/* Logs what it prints, for at most that long. False if it has ended, or uses the control socket. */
bool engine_process_watch(engine_process *child, int milliseconds);

/* Whether it has closed any of its descriptors, as it does when it dies. */
bool engine_process_has_hung_up(const engine_process *child);

/* Kills it if need be, and gives its status as waitpid does. */
int engine_process_reap(engine_process *child);
/* Once no thread uses its sockets. */
void engine_process_close(engine_process *child);

#endif
