#include "server/http/body.h"

#include <glib.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/http/data_url.h"
#include "server/http/header.h"
#include "server/http/multipart.h"

#define GROWTH 4

struct request_body {
    budget *memory;
    scheduler *turns;
    ticket arriving;
    uint64_t limit, announced;
    uint8_t *data;
    size_t size, capacity;
    multipart *form; /* or NULL */

    hasher *hash;
    size_t hashed; /* of the part being hashed, which is parts[count] */
    int count;
    body_part parts[]; /* as many as it may have */
};

static bool check_size(uint64_t size, uint64_t limit, api_error *error)
{
    return size <= limit ||
           api_fail(error, 413, "upload_too_large",
                    "the body is larger than the limit of %" PRIu64 " bytes (--max-upload)", limit);
}

request_body *body_create(const body_params *params, api_error *error)
{
    /* Memory is taken as bytes arrive, so that merely announcing them starves nobody. */
    if (!check_size(params->announced, params->limit, error) ||
        !(budget_check_upload(params->memory, 0, params->announced, error) ||
          (error->status == 503 &&
           scheduler_can_reclaim(params->turns, params->client, params->announced))))
        return NULL;
    bool is_form = header_is(params->content_type, "multipart/form-data");
    int max_parts = !is_form ? 1 : params->many_parts ? MULTIPART_MANY_PARTS : MULTIPART_MAX_PARTS;
    request_body *body = g_rc_box_alloc0(sizeof *body + max_parts * sizeof(body_part));
    body->memory = params->memory;
    body->turns = params->turns;
    body->arriving =
        (ticket){params->client, INFINITY, .on_turn = params->on_refused, params->opaque};
    scheduler_enter(scheduler_lane(body->turns, LANE_ARRIVING), &body->arriving, error);
    body->limit = params->limit;
    body->announced = params->announced;
    body->hash = hasher_create();
    if (!is_form)
        return body;
    body->form = g_new(multipart, 1);
    if (!multipart_start(body->form, params->content_type, error)) {
        body_release(body);
        return NULL;
    }
    body->form->max_parts = max_parts;
    return body;
}

request_body *body_retain(request_body *body)
{
    return g_rc_box_acquire(body);
}

static void clear(void *opaque)
{
    request_body *body = opaque;
    ticket_leave(&body->arriving);
    free(body->data);
    budget_return_upload(body->memory, body->size);
    hasher_free(body->hash);
    g_free(body->form);
}

void body_release(request_body *body)
{
    if (body)
        g_rc_box_release_full(body, clear);
}

/* The budget counts the bytes that have come, but a block's empty end can be resident too: it may
 * be a reused buffer, or share a huge page. So the announced size is approached in steps. */
static size_t capacity_for(const request_body *body, size_t size)
{
    if (size > body->announced)
        return MIN(2 * size, body->limit);
    size_t capacity = body->announced;
    while (capacity / GROWTH >= size)
        capacity /= GROWTH;
    return capacity;
}

static bool make_room(request_body *body, size_t size, api_error *error)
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
static void hash_parts(request_body *body, bool complete)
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

/* Other clients' bodies give way, for as long as they take more than this client's will. */
static bool take_memory(request_body *body, size_t size, api_error *error)
{
    uint64_t to_come = MAX(body->announced, body->size + size) - body->size;
    while (!budget_take_upload(body->memory, body->size, size, error))
        if (error->status != 503 || !scheduler_reclaim(body->turns, body->arriving.client, to_come))
            return false;
    body->arriving.body_bytes += size;
    return true;
}

bool body_append(request_body *body, const void *data, size_t size, api_error *error)
{
    if (!check_size(body->size + size, body->limit, error) ||
        !make_room(body, body->size + size, error) || !take_memory(body, size, error))
        return false;
    memcpy(body->data + body->size, data, size);
    body->size += size;
    if (body->form && !multipart_scan(body->form, body->data, body->size, error))
        return false;
    hash_parts(body, false);
    return true;
}

bool body_finish(request_body *body, api_error *error)
{
    ticket_leave(&body->arriving);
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

const body_part *body_parts(const request_body *body, int *count)
{
    *count = body->count;
    return body->parts;
}

size_t body_size(const request_body *body)
{
    return body->size;
}

bool body_has_data_url(const request_body *body)
{
    for (int i = 0; i < body->count; i++)
        if (data_url_is(body->parts[i].part.data, body->parts[i].part.size))
            return true;
    return false;
}

bool body_decode_data_urls(request_body *body, api_error *error)
{
    for (int i = 0; i < body->count; i++) {
        api_part *part = &body->parts[i].part;
        if (!data_url_is(part->data, part->size))
            continue;
        if (!data_url_decode((uint8_t *)part->data, &part->size, error))
            return body->form && api_fail(error, error->status, error->code, "part \"%s\": %s",
                                          part->name, error->detail);
        body->parts[i].hash = digest_of(part->data, part->size);
    }
    return true;
}

bool body_names_image(const char *name)
{
    return g_ascii_strcasecmp(name, "image") == 0 || g_ascii_strcasecmp(name, "file") == 0;
}

bool body_fail_no_image(api_error *error)
{
    return api_fail(error, 400, "no_image",
                    "there is no image; send it as the body, or as a part named \"image\"");
}
