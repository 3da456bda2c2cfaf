/* Debian's libjxl reports each damaged file on standard error, in many lines and with no switch. */
#ifndef SERVER_PROCESS_CHATTER_H
#define SERVER_PROCESS_CHATTER_H

/* Drops those lines, and lets all else through. Before any thread starts. */
void chatter_silence(void);

#endif
