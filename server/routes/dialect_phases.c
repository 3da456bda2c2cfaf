/* The phases for another server's URLs. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "server/http/access.h"
#include "server/routes/phases.h"

phase_status send_dialect_health(exchange *self)
{
    const char *text = mounts_health(self->service->dialects, request_path(self->req));
    if (!text)
        return PHASE_NEXT;
    response reply = response_bytes(200, "text/plain", text, strlen(text), NULL, NULL);
    response_add_header(&reply, "Cache-Control", "no-store");
    request_respond(self->req, reply);
    return PHASE_RESPONDED;
}

static translated *recall_or_translate(exchange *self)
{
    const char *target = request_target(self->req), *accept = self->params.accept;
    char *both = g_strconcat(target, "\n", accept, NULL);
    digest spelling = digest_of(both, strlen(both));
    g_free(both);
    translated *known = mounts_recall(self->service->dialects, &spelling);
    if (known)
        return known;
    format_set writable = supervisor_hello(self->service->engine)->negotiable;
    return mounts_translate(self->service->dialects, &spelling, target,
                            parameters_accepted(&self->params, writable), &self->error);
}

phase_status translate_url(exchange *self)
{
    const config *settings = self->service->settings;
    if (settings->imgproxy.has_secret &&
        !access_check_secret(settings, request_header(self->req, "Authorization"), &self->error))
        return PHASE_FAILED;
    translated *foreign = recall_or_translate(self);
    if (!foreign)
        return PHASE_FAILED;
    const translation *asked = &foreign->asked;
    if (asked->expires && time(NULL) >= asked->expires) {
        translated_release(foreign);
        return phase_status_of(api_fail(&self->error, 404, "expired_url", "the URL has expired"));
    }
    self->foreign = foreign;
    self->kind = asked->describes ? JOB_INFO : JOB_TRANSFORM;
    g_array_set_size(self->params.fields, 0);
    self->params.spec = &foreign->spec;
    self->params.download = asked->file_name ? asked->file_name : asked->is_attachment ? "" : NULL;
    self->params.is_inline = !asked->is_attachment;
    return PHASE_NEXT;
}

/* As thumbor's usual loader does, a server without a default source reads host/path as a URL. */
static char *with_scheme(const config *settings, const char *address)
{
    size_t host = strcspn(address, "/");
    if (settings->default_source || !address[host] || address[host + 1] == '/' ||
        strcspn(address, ".:") >= host)
        return g_strdup(address);
    GString *url = g_string_new("http://");
    g_string_append_uri_escaped(url, address, G_URI_RESERVED_CHARS_ALLOWED_IN_PATH "?[]", FALSE);
    return g_string_free(url, FALSE);
}

static bool resolve(stored_key *found, exchange *self, const char *address, const char *query)
{
    if (found->source)
        return true;
    char *url = with_scheme(self->service->settings, address);
    g_free(found->key);
    found->source = sources_resolve(&found->key, self->service->sources, url, query,
                                    self->foreign->asked.is_signed, &self->error);
    g_free(url);
    return found->source != NULL;
}

phase_status find_translated_sources(exchange *self)
{
    static const char *const names[TRANSLATION_MAX_PARTS] = {"0", "1", "2", "3"};
    translated *foreign = self->foreign;
    bool is_new = !foreign->original.source;
    if (!resolve(&foreign->original, self, foreign->asked.original, foreign->asked.query))
        return PHASE_FAILED;
    /* Or a CDN would keep the old picture under the new URL. */
    if (is_new && foreign->asked.busts_cache)
        source_recheck(foreign->original.source, foreign->original.key);
    self->stored.source = foreign->original.source;
    self->stored.key = foreign->original.key;
    for (int i = 0; i < TRANSLATION_MAX_PARTS && foreign->asked.parts[i]; i++) {
        stored_key *part = &foreign->parts[i];
        if (!resolve(part, self, foreign->asked.parts[i], NULL))
            return PHASE_FAILED;
        self->parts[self->part_count++] = (stored_part){names[i], part->source, .key = part->key};
    }
    return PHASE_NEXT;
}

response response_of_description(const translated *foreign, const api_bytes *info)
{
    json_t *facts = json_loadb((const char *)info->data, info->size, 0, NULL);
    json_t *body = facts ? foreign->language->describe(&foreign->asked, facts) : NULL;
    char *text = json_dumps(body, JSON_COMPACT);
    json_decref(body);
    json_decref(facts);
    return text ? response_bytes(200, "application/json", text, strlen(text), free, text)
                : (response){.status = 500};
}
