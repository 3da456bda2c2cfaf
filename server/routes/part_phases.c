/* The phases for stored files that are read as soon as they are named: a watermark, a fallback
 * image, or the image of a POST. */
#include <string.h>

#include "server/http/access.h"
#include "server/http/signature.h"
#include "server/routes/phases.h"

static GArray *read_query(parameters *params, const char *query)
{
    GArray *fields = g_array_new(FALSE, FALSE, sizeof(spec_field));
    GUriParamsIter pairs;
    g_uri_params_iter_init(&pairs, query, -1, "&", G_URI_PARAMS_WWW_FORM);
    for (char *name, *value; g_uri_params_iter_next(&pairs, &name, &value, NULL);) {
        spec_field field = {parameters_keep(params, name), parameters_keep(params, value)};
        g_array_append_val(fields, field);
    }
    return fields;
}

/* A signature for one spec must not give away the whole original, so without an API key it has to
 * say that it is for editing. */
static bool authorize_src(const config *settings, const char *path, const GArray *fields,
                          api_error *error)
{
    bool may_edit = access_has_keys(settings);
    for (unsigned i = 0; i < fields->len; i++) {
        const char *name = g_array_index(fields, spec_field, i).name;
        if (g_str_equal(name, EDIT_FIELD))
            may_edit |= g_str_equal(g_array_index(fields, spec_field, i).value, "1");
        else if (!signature_is_own_field(name) && !g_str_equal(name, "v"))
            return api_fail(error, 400, "invalid_src",
                            "src names an original, so its query cannot hold \"%s\"", name);
    }
    int64_t expires;
    return !settings->signing_keys->len ||
           (signature_check(&expires, settings->signing_keys, path, fields, error) &&
            (may_edit || api_fail(error, 403, "edit_not_allowed",
                                  "sign the URL in src with " EDIT_FIELD "=1 in its query")));
}

/* Only the path of a whole URL counts, so nothing but our own sources is read. */
phase_status find_src(exchange *self)
{
    if (!self->params.src)
        return PHASE_NEXT;
    const char *start = strstr(self->params.src, SIGNED_PATHS);
    const char *end = start ? start + strcspn(start, "?") : NULL;
    const char *path = parameters_keep(&self->params, g_uri_unescape_segment(start, end, NULL));
    if (!start || !path)
        return phase_status_of(api_fail(&self->error, 400, "invalid_src",
                                        "src must be a stored image's URL, " SIGNED_PATHS
                                        "SOURCE/KEY"));
    GArray *fields = read_query(&self->params, end + (*end == '?'));
    stored_part *image = &self->parts[self->part_count++];
    image->name = "image";
    if (authorize_src(self->service->settings, path, fields, &self->error))
        image->source = source_of_path(&image->key, self->service->sources, path, &self->error);
    g_array_unref(fields);
    self->stored.is_signed = self->service->settings->signing_keys->len;
    return phase_status_of(image->source != NULL);
}

phase_status find_fallback(exchange *self)
{
    exchange_drop_original(self);
    self->stored = (stored_image){.needs_api_key = self->stored.needs_api_key,
                                  .url_expires = self->stored.url_expires};
    job_inputs_free(g_steal_pointer(&self->inputs));
    exchange_create_inputs(self);
    self->parsed = false;
    const char *url = self->service->settings->imgproxy.fallback_url;
    if (!url) {
        self->inputs->image = *hashed_part_find(self->defined->parts, FALLBACK_PART);
        self->inputs->image.part.name = "image";
        self->image_hash = self->inputs->image.hash;
        return PHASE_NEXT;
    }
    char *key;
    source *from = sources_resolve(&key, self->service->sources, url, NULL, true, &self->error);
    self->parts[self->part_count++] =
        (stored_part){"image", from, .key = parameters_keep(&self->params, key)};
    return phase_status_of(from != NULL);
}

static stored_part *first_unfetched(exchange *self)
{
    for (int i = 0; i < self->part_count; i++)
        if (!self->parts[i].file)
            return &self->parts[i];
    return NULL;
}

static bool accept_file(exchange *self, stored_part *part, original *file,
                        const source_facts *facts)
{
    if (!original_use(file, self->service->memory, &self->error))
        return false;
    part->file = file;
    self->parts_are_private |= facts->is_private;
    self->parts_forbid_storing |= facts->no_store;
    if (!self->inputs) /* a GET's watermark, which exchange_create_inputs shares later */
        return true;
    exchange_share_part(self, part);
    if (g_str_equal(part->name, "image")) {
        self->image_hash = file->hash;
        self->inputs->caches_frames = !facts->no_store;
    }
    return true;
}

static phase_status ask_source(exchange *self, const stored_part *part, bool needs_file);

static void on_outcome(void *opaque, const source_outcome *outcome)
{
    exchange *self = opaque;
    stored_part *part = first_unfetched(self);
    if (!outcome->hash) {
        self->error = *outcome->error;
        if (!g_str_equal(part->name, "image"))
            api_fail(&self->error, self->error.status, self->error.code, "the watermark: %s",
                     outcome->error->detail);
        exchange_resume(self, false);
        return;
    }
    original *file = outcome->file ? original_retain(outcome->file)
                                   : source_cache_find(self->service->originals, outcome->hash);
    bool ok = file && accept_file(self, part, file, &outcome->facts);
    original_release(file);
    exchange_go_on(self, !file ? ask_source(self, part, true)
                         : ok  ? fetch_parts(self)
                               : PHASE_FAILED);
}

static void leave_source(exchange *self)
{
    source_leave(&self->for_source);
}

static phase_status ask_source(exchange *self, const stored_part *part, bool needs_file)
{
    self->for_source = (source_waiter){on_outcome, self, .needs_file = needs_file};
    exchange_wait(self, leave_source);
    source_ask(part->source, part->key, &self->for_source);
    return PHASE_WAITING;
}

phase_status fetch_parts(exchange *self)
{
    const stored_part *part = first_unfetched(self);
    return part ? ask_source(self, part, false) : PHASE_NEXT;
}
