/* A request's body: buffered, counted against the limits, split into parts and hashed, all as it
 * arrives. It has one owner at a time, and is constant once finished. */
#ifndef SERVER_HTTP_UPLOAD_H
#define SERVER_HTTP_UPLOAD_H

#include "api/base/part.h"
#include "server/base/digest.h"
#include "server/work/budget.h"

typedef struct upload upload;

typedef struct upload_params {
    const char *content_type; /* or NULL */
    uint64_t announced;       /* Content-Length, or 0 */
    uint64_t limit;
    budget *memory;
} upload_params;

typedef struct upload_part {
    api_part part;
    digest hash;
} upload_part;

upload *upload_create(const upload_params *params, api_error *error);
void upload_free(upload *body);

bool upload_append(upload *body, const void *data, size_t size, api_error *error);
bool upload_finish(upload *body, api_error *error);

/* A body that is not multipart is one part, named "image". */
const upload_part *upload_parts(const upload *body, int *count);
size_t upload_size(const upload *body);

#endif
