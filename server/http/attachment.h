#ifndef SERVER_HTTP_ATTACHMENT_H
#define SERVER_HTTP_ATTACHMENT_H

#include <stdbool.h>

/* A Content-Disposition (RFC 6266) that has a browser save a result under about that name. Any
 * bytes are safe in `name`: it loses its folders and hidden characters, and ends as a file of
 * `content_type` should. Released with g_free. */
char *attachment_header(const char *name, const char *content_type, bool is_inline);

#endif
