/* Text that comes from file names, made safe to show. */
#ifndef SERVER_CLI_TERMINAL_H
#define SERVER_CLI_TERMINAL_H

/* Control characters, and those that reorder or break a line, become \uXXXX, which keeps JSON
 * valid; bytes that are not UTF-8 become \xXX. Released with g_free. */
char *terminal_escape(const char *text);

/* Prints such text on standard error, as one line after the program's name. */
__attribute__((format(printf, 1, 2))) void terminal_say(const char *format, ...);

#endif
