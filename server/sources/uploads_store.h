/* The layout and the quota of the uploads store. Any thread may call any function, and those that
 * take the store may wait. Version 1 of the layout, which every release must read, is:
 *
 *     FORMAT                 the line "imgwarp uploads 1". With any other, the server does not
 *                            write to a bucket, and does not start on a directory.
 *     objects/ab/abcdef...   an upload's bytes as they were sent, named by its id, under the id's
 *                            first two digits
 *     objects/ab/.imgwarp-*  a write in progress; a later upload removes those left by a crash */
#ifndef SERVER_SOURCES_UPLOADS_STORE_H
#define SERVER_SOURCES_UPLOADS_STORE_H

#include "server/base/digest.h"
#include "server/sources/backends/backend.h"

#define UPLOADS_NAME "uploads"
#define UPLOADS_KEY_SIZE (sizeof "objects/00/" + DIGEST_HEX_SIZE)

typedef struct uploads uploads;

/* Borrows a backend that can write, and the limits. */
uploads *uploads_create(backend *files, download_limits *limits, uint64_t quota, double timeout);
void uploads_free(uploads *store);

/* Refuses a store in another format. Storing and removing do this themselves. */
bool uploads_check_format(uploads *store, api_error *error);

/* The backend's key for an id. False if the text is not an id. */
bool uploads_key(char key[UPLOADS_KEY_SIZE], const char *id);

/* `id` is the SHA-256 of the bytes, in hexadecimal. */
bool uploads_put(uploads *store, const char *id, const api_part *image, api_error *error);
bool uploads_remove(uploads *store, const char *id, api_error *error);

#endif
