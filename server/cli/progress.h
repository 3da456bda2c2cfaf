/* A progress bar on standard error, if that is a terminal. One thread may use it at a time. */
#ifndef SERVER_CLI_PROGRESS_H
#define SERVER_CLI_PROGRESS_H

#include <stdbool.h>

typedef struct progress {
    unsigned total, written, failed;
    double started, drawn; /* clock_now's; `drawn` is 0 while the bar is hidden */
    bool visible;
} progress;

progress progress_start(unsigned total);
void progress_count(progress *bar, bool written);

/* Clears the line for a message. The next count draws the bar again. */
void progress_hide(progress *bar);

#endif
