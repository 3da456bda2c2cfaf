#include "server/http/upload.h"

#include <glib.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "server/http/header.h"
#include "server/http/multipart.h"

#define GROWTH 4

struct upload {
    budget *memory;
    uint64_t limit, announced;
    uint8_t *data;
    size_t size, capacity;
    multipart *form; /* or NULL */

    hasher *hash;
    size_t hashed; /* of the part being hashed, which is parts[count] */
    int count;
    upload_part parts[MULTIPART_MAX_PARTS];
};

static bool check_size(uint64_t size, uint64_t limit, api_error *error)
{
    return size <= limit ||
           api_fail(error, 413, "upload_too_large",
                    "the body is larger than the limit of %" PRIu64 " bytes (--max-upload)", limit);
}

upload *upload_create(const upload_params *params, api_error *error)
{
    /* Memory is taken as bytes arrive, so that merely announcing them starves nobody. */
    if (!check_size(params->announced, params->limit, error) ||
        !budget_check_upload(params->memory, 0, params->announced, error))
        return NULL;
    upload *body = g_new0(upload, 1);
    body->memory = params->memory;
    body->limit = params->limit;
    body->announced = params->announced;
    body->hash = hasher_create();
    if (!header_is(params->content_type, "multipart/form-data"))
        return body;
    body->form = g_new(multipart, 1);
    if (multipart_start(body->form, params->content_type, error))
        return body;
    upload_free(body);
    return NULL;
}

void upload_free(upload *body)
{
    if (!body)
        return;
    free(body->data);
    budget_return_upload(body->memory, body->size);
    hasher_free(body->hash);
    g_free(body->form);
    g_free(body);
}

/* The budget counts the bytes that have come, but a block's empty end can be resident too: it may
 * be a reused buffer, or share a huge page. So the announced size is approached in steps. */
static size_t capacity_for(const upload *body, size_t size)
{
    if (size > body->announced)
        return MIN(2 * size, body->limit);
    size_t capacity = body->announced;
    while (capacity / GROWTH >= size)
        capacity /= GROWTH;
    return capacity;
}

static bool make_room(upload *body, size_t size, api_error *error)
{
    if (size <= body->capacity)
        return true;
    size_t capacity = capacity_for(body, size);
    uint8_t *grown = realloc(body->data, capacity);
    if (!grown)
        return api_fail_memory(error);
    body->data = grown;
    body->capacity = capacity;
    return true;
}

/* Hashes what has become known of each part. Only the last can still grow. */
static void hash_parts(upload *body, bool complete)
{
    const multipart_part whole = {.size = body->size};
    const multipart_part *found = body->form ? body->form->parts : &whole;
    int total = body->form ? body->form->count : 1;
    while (body->count < total) {
        const multipart_part *part = &found[body->count];
        if (part->size > body->hashed)
            hasher_add(body->hash, body->data + part->offset + body->hashed,
                       part->size - body->hashed);
        body->hashed = part->size;
        if (body->count == total - 1 && !complete)
            return;
        body->parts[body->count++].hash = hasher_finish(body->hash);
        body->hashed = 0;
    }
}

bool upload_append(upload *body, const void *data, size_t size, api_error *error)
{
    if (!check_size(body->size + size, body->limit, error) ||
        !make_room(body, body->size + size, error) ||
        !budget_take_upload(body->memory, body->size, size, error))
        return false;
    memcpy(body->data + body->size, data, size);
    body->size += size;
    if (body->form && !multipart_scan(body->form, body->data, body->size, error))
        return false;
    hash_parts(body, false);
    return true;
}

bool upload_finish(upload *body, api_error *error)
{
    if (body->form && !multipart_finish(body->form, error))
        return false;
    hash_parts(body, true);
    if (!body->form) {
        body->parts[0].part = (api_part){"image", body->data, body->size};
        return true;
    }
    for (int i = 0; i < body->count; i++) {
        const multipart_part *part = &body->form->parts[i];
        body->parts[i].part = (api_part){part->name, body->data + part->offset, part->size};
    }
    return true;
}

const upload_part *upload_parts(const upload *body, int *count)
{
    *count = body->count;
    return body->parts;
}

size_t upload_size(const upload *body)
{
    return body->size;
}
