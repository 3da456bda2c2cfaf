/* The engine: the child process that does all the work on images, inside a sandbox. */
#ifndef SERVER_ENGINE_ENGINE_MAIN_H
#define SERVER_ENGINE_ENGINE_MAIN_H

/* Serves the front that started this process, as protocol.h describes. Gives an exit status. */
int engine_main(void);

#endif
