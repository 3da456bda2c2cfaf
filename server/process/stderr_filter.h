/* Debian's libjxl reports each damaged file on standard error, in many lines and with no switch. */
#ifndef SERVER_PROCESS_STDERR_FILTER_H
#define SERVER_PROCESS_STDERR_FILTER_H

/* Drops those lines, and lets all else through. Before any thread starts. */
void stderr_filter_install(void);

#endif
