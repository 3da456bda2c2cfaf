/* The routes that take their input as a request body. */
#include <string.h>

#include "server/routes/result.h"
#include "server/routes/routes.h"
#include "server/routes/wording.h"

static bool is_named(const char *name, const char *word)
{
    return g_ascii_strcasecmp(name, word) == 0;
}

static bool has_part(const order *wanted, const char *name)
{
    for (unsigned i = 0; i < wanted->parts->len; i++)
        if (strcmp(g_array_index(wanted->parts, order_part, i).part.name, name) == 0)
            return true;
    return false;
}

static bool sort_part(order *wanted, wording *words, const upload_part *sent, api_error *error)
{
    const char *name = sent->part.name;
    order_part part = {sent->part, sent->hash};
    bool repeated = false;
    if (wording_names_image(name)) {
        repeated = wanted->image.part.name;
        wanted->image = part;
    } else if (is_named(name, "spec")) {
        repeated = words->spec;
        words->spec = &sent->part;
    } else if (!wording_take_field(words, &sent->part)) {
        if (wanted->kind == JOB_COMPARE && is_named(name, "reference"))
            part.part.name = "reference";
        repeated = has_part(wanted, part.part.name);
        g_array_append_val(wanted->parts, part);
    }
    return !repeated || api_fail(error, 400, "repeated_part",
                                 "part \"%s\" repeats an earlier one; send each once", name);
}

static bool check_image(const order *wanted, api_error *error)
{
    if (wanted->image.part.size)
        return true;
    if (wanted->kind == JOB_MAP || wanted->kind == JOB_FIT)
        return api_fail(error, 400, "no_body", "send a JSON object as the request's body");
    if (!wanted->image.part.name && wanted->parts->len)
        return api_fail(error, 400, "no_image", "no part is named \"image\"; one is named \"%s\"",
                        g_array_index(wanted->parts, order_part, 0).part.name);
    return wording_fail_no_image(error);
}

/* A request on its way from an upload to a sealed order. */
typedef struct intake {
    order *wanted;
    wording words;
    bool ok;
    api_error error;
} intake;

static bool sort_parts(intake *taken, const upload *body)
{
    int count;
    const upload_part *parts = upload_parts(body, &count);
    for (int i = 0; i < count; i++)
        if (!sort_part(taken->wanted, &taken->words, &parts[i], &taken->error))
            return false;
    return check_image(taken->wanted, &taken->error);
}

static void complete(void *opaque)
{
    intake *taken = opaque;
    taken->ok = taken->ok && wording_complete_order(taken->wanted, &taken->words, &taken->error);
}

static void dispatch(request *req, void *opaque)
{
    intake *taken = opaque;
    if (req && taken->ok)
        result_serve(req, taken->wanted,
                     &(result_terms){.varies = taken->wanted->recipe.negotiated});
    else
        order_free(taken->wanted);
    if (req && !taken->ok)
        request_fail(req, &taken->error);
    wording_clear(&taken->words);
    g_free(taken);
}

static void release_upload(void *body)
{
    upload_free(body);
}

static void handle_post(request *req, job_kind kind)
{
    upload *body = request_take_upload(req);
    intake *taken = g_new(intake, 1);
    taken->wanted = order_create(request_service(req), kind);
    taken->wanted->holder = body;
    taken->wanted->release = release_upload;
    taken->wanted->held_bytes = upload_size(body);
    wording_init(&taken->words, req);
    taken->ok = sort_parts(taken, body);
    wording_read(req, &taken->words, (errand){complete, dispatch, taken});
}

void handle_transform(request *req)
{
    handle_post(req, JOB_TRANSFORM);
}

void handle_info(request *req)
{
    handle_post(req, JOB_INFO);
}

void handle_compare(request *req)
{
    handle_post(req, JOB_COMPARE);
}

void handle_map(request *req)
{
    handle_post(req, JOB_MAP);
}

void handle_fit(request *req)
{
    handle_post(req, JOB_FIT);
}
