/* GET /v1/images/{source}/{key}. Each step is skipped if an earlier request has taken it:
 *
 *   read the spec → learn the original's hash → 304, or a cached result → get the bytes → job
 *
 * so a cached result costs no parsing, and no reading of the original. */
#include <string.h>

#include "server/http/access.h"
#include "server/http/errand.h"
#include "server/http/signature.h"
#include "server/routes/result.h"
#include "server/routes/routes.h"
#include "server/routes/wording.h"
#include "server/sources/original.h"
#include "server/sources/sources.h"

typedef struct view {
    request *req; /* NULL once the client has left */
    const service *parts;
    source *origin;
    const char *key; /* the request's */
    result_terms terms;
    wording words;
    digest wording_hash;

    bool has_recipe, has_hash, searched;
    order_recipe recipe;
    digest hash, result_key;
    order *wanted;    /* or NULL */
    shelf_item *file; /* or NULL */
    bool ok;
    api_error error;

    source_waiter waiter;
    cache_entry *entry; /* the backing's, until it posts the mail */
    mail finding;
} view;

static void advance(view *seen);

static void finish(view *seen)
{
    if (seen->wanted)
        order_free(seen->wanted);
    original_drop(seen->file, seen->parts->memory);
    cache_entry_release(seen->entry);
    wording_clear(&seen->words);
    g_free(seen);
}

static void refuse(view *seen, const api_error *error)
{
    request_fail(seen->req, error);
    finish(seen);
}

static void parse(void *opaque)
{
    view *seen = opaque;
    seen->ok = wording_complete_order(seen->wanted, &seen->words, &seen->error);
}

static void after_parsing(request *req, void *opaque)
{
    view *seen = opaque;
    if (!req) {
        finish(seen);
    } else if (!seen->ok) {
        refuse(seen, &seen->error);
    } else {
        seen->recipe = seen->wanted->recipe;
        seen->has_recipe = true;
        memo_set(seen->parts->recipes, &seen->wording_hash, &seen->recipe);
        advance(seen);
    }
}

static void read_spec(view *seen)
{
    seen->wanted = order_create(seen->parts, JOB_TRANSFORM);
    wording_read(seen->req, &seen->words, (errand){parse, after_parsing, seen});
}

static void after_source(void *opaque, const source_outcome *outcome)
{
    view *seen = opaque;
    if (!outcome->hash) {
        refuse(seen, outcome->error);
        return;
    }
    if (outcome->file && !original_use(outcome->file, seen->parts->memory, &seen->error)) {
        refuse(seen, &seen->error);
        return;
    }
    seen->file = outcome->file;
    seen->hash = *outcome->hash;
    seen->has_hash = true;
    advance(seen);
}

static void leave_source(void *opaque)
{
    view *seen = opaque;
    source_leave(&seen->waiter);
    finish(seen);
}

static void ask_source(view *seen, bool needs_file)
{
    seen->waiter = (source_waiter){after_source, seen, .needs_file = needs_file};
    request_wait(seen->req, leave_source, seen);
    source_ask(seen->origin, seen->key, &seen->waiter);
}

static void after_backing(void *opaque)
{
    view *seen = opaque;
    if (seen->req)
        advance(seen);
    else
        finish(seen);
}

static void found_in_backing(void *opaque, cache_entry *entry)
{
    view *seen = opaque;
    seen->entry = entry;
    if (entry)
        cache_keep(seen->parts->results, entry);
    mailbox_post(seen->parts->box, &seen->finding);
}

static void leave_backing(void *opaque)
{
    ((view *)opaque)->req = NULL;
}

/* The job's flight would ask too, but only after the original had been fetched for it. */
static void ask_backing(view *seen)
{
    const flights_backing *backing = tiers_backing(seen->parts->tiers);
    seen->searched = true;
    seen->finding = (mail){.deliver = after_backing, .opaque = seen};
    request_wait(seen->req, leave_backing, seen);
    backing->look_up(backing->opaque, &seen->result_key, found_in_backing, seen);
}

/* Returns whether it has answered. */
static bool answer_without_job(view *seen)
{
    seen->result_key = order_key(&seen->recipe, &seen->hash);
    seen->terms.varies = seen->recipe.negotiated;
    if (result_serve_unchanged(seen->req, &seen->result_key, &seen->terms))
        return true;
    bool from_backing = seen->entry != NULL;
    if (!from_backing)
        seen->entry = cache_find(seen->parts->results, &seen->result_key);
    flight_outcome hit = {.entry = seen->entry, .origin = FLIGHT_HIT, .fresh = from_backing};
    if (seen->entry)
        result_send(seen->req, &hit, &seen->terms);
    return seen->entry != NULL;
}

static bool take_from_shelf(view *seen)
{
    shelf_item *file = shelf_find(seen->parts->spare, &seen->hash);
    if (file && original_use(file, seen->parts->memory, &seen->error))
        seen->file = file;
    shelf_item_release(file);
    return seen->file != NULL;
}

static void start_job(view *seen)
{
    /* Uploads are there to be edited; another source's image is as often wanted only once. */
    original_give(seen->wanted, g_steal_pointer(&seen->file), source_uploads(seen->origin) != NULL);
    result_serve(seen->req, g_steal_pointer(&seen->wanted), &seen->terms);
    finish(seen);
}

static void advance(view *seen)
{
    if (seen->has_recipe && !seen->has_hash)
        ask_source(seen, false);
    else if (seen->has_recipe && answer_without_job(seen))
        finish(seen);
    else if (!seen->wanted)
        read_spec(seen);
    else if (seen->file || take_from_shelf(seen))
        start_job(seen);
    else if (tiers_backing(seen->parts->tiers) && !seen->searched)
        ask_backing(seen);
    else
        ask_source(seen, true);
}

/* A page's <img> cannot send a header, so signatures take the place of API keys here. */
static bool admit(view *seen, api_error *error)
{
    const config *settings = seen->parts->settings;
    const char *authorization = request_header(seen->req, "Authorization");
    GArray *fields = seen->words.fields;
    bool by_signature = settings->signing_keys->len;
    seen->terms = (result_terms){.cacheable = true,
                                 .is_private = !by_signature && settings->api_keys->len,
                                 .expires = INT64_MAX};
    bool ok = by_signature ? signature_check(&seen->terms.expires, settings->signing_keys,
                                             request_path(seen->req), fields, error)
                           : access_check_key(settings, authorization, error);
    signature_remove_field(fields, SIGNATURE_FIELD);
    signature_remove_field(fields, EXPIRY_FIELD);
    return ok;
}

static bool locate(view *seen, api_error *error)
{
    const char *name = request_path(seen->req) + strlen(SIGNED_PATHS), *slash = strchr(name, '/');
    if (!slash || !slash[1])
        return api_fail(error, 404, "not_found", "an image's path is " SIGNED_PATHS "SOURCE/KEY");
    seen->key = slash + 1;
    seen->origin = sources_find(seen->parts->sources, name, slash - name, error);
    return seen->origin != NULL;
}

void handle_view(request *req)
{
    view *seen = g_new0(view, 1);
    seen->req = req;
    seen->parts = request_service(req);
    wording_init(&seen->words, req);
    if (!admit(seen, &seen->error) || !locate(seen, &seen->error)) {
        refuse(seen, &seen->error);
        return;
    }
    seen->wording_hash = wording_hash(&seen->words);
    const order_recipe *known = memo_find(seen->parts->recipes, &seen->wording_hash);
    if (known)
        seen->recipe = *known;
    seen->has_recipe = known != NULL;
    advance(seen);
}
