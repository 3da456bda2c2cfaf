/* The playground's files, which the build compiles in (embed.cmake). */
#ifndef SERVER_WEB_EMBEDDED_H
#define SERVER_WEB_EMBEDDED_H

#include <stddef.h>

typedef struct web_file {
    const char *path; /* in URLs */
    const char *content_type;
    const char *etag; /* with its quotes */
    const unsigned char *data;
    size_t size;
} web_file;

/* Ends with a zeroed one. */
extern const web_file web_files[];

#endif
