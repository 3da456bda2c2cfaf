/* Finds the parts of a multipart body while it grows in one buffer. Nothing is copied but the
 * parts' names; file names are never kept. */
#ifndef SERVER_HTTP_MULTIPART_H
#define SERVER_HTTP_MULTIPART_H

#include <stddef.h>
#include <stdint.h>

#include "api/base/error.h"

#define MULTIPART_MAX_PARTS 64
#define MULTIPART_MANY_PARTS 256
#define MULTIPART_MAX_NAME 127
#define MULTIPART_MAX_BOUNDARY 200
#define MULTIPART_MAX_HEADERS 8192

typedef struct multipart_part {
    char name[MULTIPART_MAX_NAME + 1];
    /* In the last part, `size` counts the bytes known so far to be content. It never falls. */
    size_t offset, size;
} multipart_part;

typedef struct multipart {
    multipart_part parts[MULTIPART_MANY_PARTS];
    int count;
    int max_parts; /* MULTIPART_MAX_PARTS; the caller may raise it to MULTIPART_MANY_PARTS */

    /* Private. */
    enum {
        MULTIPART_CONTENT,
        MULTIPART_HEADERS,
        MULTIPART_EPILOGUE
    } state;
    char delimiter[MULTIPART_MAX_BOUNDARY + 3];
    size_t position; /* everything before it has been dealt with */
    bool bare_newlines;
} multipart;

bool multipart_start(multipart *form, const char *content_type, api_error *error);

/* `body` is all that has arrived, and may have moved since the last call. */
bool multipart_scan(multipart *form, const uint8_t *body, size_t size, api_error *error);

/* Whether the body was complete. */
bool multipart_finish(const multipart *form, api_error *error);

#endif
