/* The phases that store and delete originals. An upload's id is the hash of its bytes. */
#include <stdlib.h>
#include <string.h>

#include "server/http/signature.h"
#include "server/jobs/cache_key.h"
#include "server/routes/phases.h"

#define UPLOADS_PATH SIGNED_PATHS UPLOADS_NAME "/"

phase_status find_uploads(exchange *self)
{
    self->stored.source =
        sources_find(self->service->sources, UPLOADS_NAME, strlen(UPLOADS_NAME), &self->error);
    return phase_status_of(self->stored.source != NULL);
}

static const body_part *find_image(const request_body *body, api_error *error)
{
    int count;
    const body_part *sent = body_parts(body, &count), *image = NULL;
    for (int i = 0; i < count; i++) {
        if (!body_names_image(sent[i].part.name))
            continue;
        if (image) {
            api_fail(error, 400, "repeated_part", "send one image in each request");
            return NULL;
        }
        image = &sent[i];
    }
    return (image && image->part.size) || body_fail_no_image(error) ? image : NULL;
}

/* As /v1/info would, given that spec and `include`. Both may be NULL. */
static bool prepare_job(exchange *self, const char *spec, const char *include)
{
    const body_part *image = find_image(self->body, &self->error);
    if (!image)
        return false;
    exchange_create_inputs(self);
    job_inputs *inputs = self->inputs;
    inputs->image = (hashed_part){image->part, image->hash};
    inputs->include = g_strdup(include);
    self->image_hash = image->hash;
    if (spec)
        inputs->spec =
            spec_read(&(spec_request){.text = spec, .text_size = strlen(spec)}, &self->error);
    return (!spec || inputs->spec) &&
           cache_key_hash_spec(&self->spec.hash, inputs,
                               &supervisor_hello(self->service->engine)->fingerprint, &self->error);
}

phase_status prepare_decoding_job(exchange *self)
{
    return phase_status_of(prepare_job(
        self, "[{\"op\":\"resize\",\"width\":16,\"height\":16,\"fit\":\"fill\"}]", "color"));
}

phase_status prepare_info_job(exchange *self)
{
    return phase_status_of(prepare_job(self, NULL, NULL));
}

static bool put(exchange *self)
{
    return uploads_put(source_uploads(self->stored.source), self->stored.key,
                       &find_image(self->body, &self->error)->part, &self->error);
}

static bool erase(exchange *self)
{
    return uploads_remove(source_uploads(self->stored.source), self->stored.key, &self->error);
}

static void forget(exchange *self)
{
    source_forget(self->stored.source, self->stored.key);
}

static phase_status change_store(exchange *self, const char *id, bool (*change)(exchange *self))
{
    self->stored.key = parameters_keep(&self->params, g_strdup(id));
    return exchange_in_background(self, self->service->writers, change, forget);
}

phase_status write_upload(exchange *self)
{
    char id[DIGEST_HEX_SIZE];
    digest_hex(id, &self->image_hash);
    return change_store(self, id, put);
}

phase_status remove_upload(exchange *self)
{
    return change_store(self, request_path(self->req) + strlen(UPLOADS_PATH), erase);
}

/* The engine wrote `info`, so nothing but two numbers is taken from it. */
static char *describe_upload(const char *id, const char *url, const api_bytes *info)
{
    json_t *facts = json_loadb((const char *)info->data, info->size, 0, NULL);
    json_t *body = json_pack("{ss ss sI sI}", "id", id, "url", url, "width",
                             json_integer_value(json_object_get(facts, "width")), "height",
                             json_integer_value(json_object_get(facts, "height")));
    char *text = facts ? json_dumps(body, JSON_COMPACT) : NULL;
    json_decref(body);
    json_decref(facts);
    return text;
}

phase_status send_created(exchange *self)
{
    char *url = parameters_keep(&self->params, g_strconcat(UPLOADS_PATH, self->stored.key, NULL));
    char *text = describe_upload(self->stored.key, url, &self->result->result.body);
    if (!text)
        return phase_status_of(api_fail_memory(&self->error));
    response reply = response_bytes(201, "application/json", text, strlen(text), free, text);
    response_add_header(&reply, "Location", url);
    request_respond(self->req, reply);
    return PHASE_RESPONDED;
}

phase_status send_no_content(exchange *self)
{
    request_respond(self->req, response_bytes(204, NULL, "", 0, NULL, NULL));
    return PHASE_RESPONDED;
}
