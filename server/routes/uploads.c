/* Storing and deleting originals. Storing is: decode it all → read its size → write it → 201. */
#include <stdlib.h>
#include <string.h>

#include "server/http/errand.h"
#include "server/http/signature.h"
#include "server/routes/routes.h"
#include "server/routes/wording.h"
#include "server/sources/sources.h"

#define UPLOADS_PATH SIGNED_PATHS UPLOADS_NAME "/"

/* Counted, because a job that reads the body may outlive the request. */
typedef struct change {
    request *req;
    source *origin;
    char *id;
    upload *body; /* NULL for a deletion */
    order_part image;
    flights_waiter waiter;
    json_t *description;
    bool ok;
    api_error error;
} change;

static void clear(void *opaque)
{
    change *asked = opaque;
    upload_free(asked->body);
    json_decref(asked->description);
    g_free(asked->id);
}

static void release(void *asked)
{
    g_rc_box_release_full(asked, clear);
}

static void refuse(change *asked, const api_error *error)
{
    request_fail(asked->req, error);
    release(asked);
}

static void apply(void *opaque)
{
    change *asked = opaque;
    uploads *store = source_uploads(asked->origin);
    asked->ok = asked->body ? uploads_put(store, asked->id, &asked->image.part, &asked->error)
                            : uploads_remove(store, asked->id, &asked->error);
}

static answer answer_created(const change *asked)
{
    char *url = g_strconcat(UPLOADS_PATH, asked->id, NULL);
    json_t *body = json_pack("{ss ss sO sO}", "id", asked->id, "url", url, "width",
                             json_object_get(asked->description, "width"), "height",
                             json_object_get(asked->description, "height"));
    char *text = json_dumps(body, JSON_COMPACT);
    answer reply = answer_bytes(201, "application/json", text, text ? strlen(text) : 0, free, text);
    answer_add(&reply, "Location", url);
    json_decref(body);
    g_free(url);
    return reply;
}

static void after_applying(request *req, void *opaque)
{
    change *asked = opaque;
    source_forget(asked->origin, asked->id);
    if (req && !asked->ok)
        request_fail(req, &asked->error);
    else if (req && asked->body)
        request_answer(req, answer_created(asked));
    else if (req)
        request_answer(req, answer_bytes(204, NULL, "", 0, NULL, NULL));
    release(asked);
}

static void start_applying(change *asked)
{
    errand_start(asked->req, request_service(asked->req)->writers,
                 (errand){apply, after_applying, asked});
}

static void give_up(void *opaque)
{
    change *asked = opaque;
    flights_leave(&asked->waiter);
    release(asked);
}

/* Runs /v1/info on the body, with or without a spec that makes it read every row. */
static void inspect(change *asked, bool thoroughly, void (*done)(void *, const flight_outcome *))
{
    static const char shrink[] =
        "[{\"op\":\"resize\",\"width\":16,\"height\":16,\"fit\":\"fill\"}]";
    const service *parts = request_service(asked->req);
    order *wanted = order_create(parts, JOB_INFO);
    wanted->image = asked->image;
    wanted->holder = g_rc_box_acquire(asked);
    wanted->release = release;
    wanted->held_bytes = upload_size(asked->body);
    if (thoroughly) {
        wanted->include = g_strdup("color");
        wanted->spec =
            spec_read(&(spec_request){.text = shrink, .text_size = strlen(shrink)}, &asked->error);
    }
    if ((thoroughly && !wanted->spec) || !order_seal(wanted, &asked->error)) {
        order_free(wanted);
        refuse(asked, &asked->error);
        return;
    }
    digest key = wanted->identity.request;
    asked->waiter = (flights_waiter){.done = done, .opaque = asked};
    request_wait(asked->req, give_up, asked);
    flights_ask(parts->flights, &key, order_work(wanted), &asked->waiter);
}

static void after_measuring(void *opaque, const flight_outcome *outcome)
{
    change *asked = opaque;
    if (!outcome->entry) {
        refuse(asked, outcome->error);
        return;
    }
    const api_bytes *text = &outcome->entry->result.body;
    asked->description = json_loadb((const char *)text->data, text->size, 0, NULL);
    if (asked->description || api_fail_memory(&asked->error))
        start_applying(asked);
    else
        refuse(asked, &asked->error);
}

static void after_decoding(void *asked, const flight_outcome *outcome)
{
    if (outcome->entry)
        inspect(asked, false, after_measuring);
    else
        refuse(asked, outcome->error);
}

static bool find_image(change *asked, api_error *error)
{
    int count;
    const upload_part *sent = upload_parts(asked->body, &count);
    for (int i = 0; i < count; i++) {
        if (!wording_names_image(sent[i].part.name))
            continue;
        if (asked->image.part.name)
            return api_fail(error, 400, "repeated_part", "send one image in each request");
        asked->image = (order_part){sent[i].part, sent[i].hash};
    }
    return asked->image.part.size || wording_fail_no_image(error);
}

/* NULL once it has answered. */
static change *begin(request *req)
{
    change *asked = g_rc_box_new0(change);
    asked->req = req;
    asked->body = request_take_upload(req);
    asked->origin = sources_find(request_service(req)->sources, UPLOADS_NAME, strlen(UPLOADS_NAME),
                                 &asked->error);
    if (asked->origin && (!asked->body || find_image(asked, &asked->error)))
        return asked;
    refuse(asked, &asked->error);
    return NULL;
}

void handle_store(request *req)
{
    change *asked = begin(req);
    if (!asked)
        return;
    asked->id = g_malloc(DIGEST_HEX_SIZE);
    digest_hex(asked->id, &asked->image.hash);
    inspect(asked, true, after_decoding);
}

void handle_delete(request *req)
{
    change *asked = begin(req);
    if (!asked)
        return;
    asked->id = g_strdup(request_path(req) + strlen(UPLOADS_PATH));
    start_applying(asked);
}
