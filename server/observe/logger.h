/* JSON lines, written by a thread of their own. When the reader falls a megabyte behind, lines are
 * dropped and counted, so that no caller ever waits. Any thread may call any function. */
#ifndef SERVER_OBSERVE_LOGGER_H
#define SERVER_OBSERVE_LOGGER_H

#include <glib.h>
#include <stdint.h>

typedef struct logger logger;

/* NULL if the thread cannot be started. */
logger *logger_create(int fd);
/* Gives the reader a second to take what is left. */
void logger_free(logger *output);

/* A line is started, given members, and handed to logger_write, which frees it. */
GString *log_line(const char *level);
/* Any bytes are safe in `text`. NULL adds nothing. */
void log_text(GString *line, const char *key, const char *text);
void log_count(GString *line, const char *key, uint64_t count);
void logger_write(logger *output, GString *line);

/* Without a logger, as in a command, it goes to standard error as plain text. */
__attribute__((format(printf, 3, 4))) void logger_say(logger *output, const char *level,
                                                      const char *format, ...);

uint64_t logger_dropped(logger *output);

#endif
