#include "api/spec/spec.h"

#include <string.h>

#include "api/args/names.h"
#include "api/ops/op.h"
#include "api/spec/output_keys.h"
#include "api/spec/phrase.h"
#include "api/spec/query.h"
#include "api/spec/tables.h"

static const object_form spec_form = {"the spec", spec_fields, spec_wide_fields, NULL};

/* Moves the spec-wide arguments into an object of their own, and leaves only `background`. */
static json_t *take_op_defaults(normalizer *n, json_t *spec, const json_t *query)
{
    json_t *defaults = made(n, json_object());
    bool ok = defaults != NULL;
    for (const arg_def *def = spec_wide_fields; ok && def->type; def++) {
        ok = normalize_member(n, spec, def, &spec_form);
        bool is_background = def->type == ARG_COLOR;
        if (ok && is_background && arg_has(query, "bg"))
            ok = put_member(n, spec, def->name, json_incref(json_object_get(query, "bg")));
        if (ok && arg_has(spec, def->name))
            ok = put_member(n, defaults, def->name, json_incref(json_object_get(spec, def->name)));
        if (!is_background)
            json_object_del(spec, def->name);
    }
    return kept_if(ok, defaults);
}

static bool normalize_members(normalizer *n, json_t *spec, const json_t *query)
{
    for (const char *const *name = ARG_CHOICES("ops", "linear", "input"); *name; name++)
        if (!normalize_member(n, spec, spec_field_named(spec_fields, *name), &spec_form))
            return false;
    json_object_del(spec, "$schema");
    json_t *input = json_object_get(spec, "input");
    if (arg_bool(input, "profile"))
        json_object_del(input, "profile");
    return query_append_ops(n, json_object_get(spec, "ops"), query) &&
           normalize_outputs(n, spec, query) && query_adjust_final_resize(n, spec, query);
}

/* Whether the key is the name of an operation, or of an argument of one. */
static bool belongs_to_op(const char *key)
{
    for (const op_group *const *group = op_groups; *group; group++)
        for (const op_def *const *op = (*group)->ops; *op; op++)
            for (const arg_def *def = (*op)->args; def && def->type; def++)
                if (name_matches(key, def->name))
                    return true;
    return op_find(key) != NULL;
}

/* Rewords the error for a key that the spec does not have, if an operation was meant. */
static void explain_lone_op(api_error *error, const json_t *given)
{
    api_error cause = *error;
    const char *key = cause.pointer + 1;
    if (strcmp(cause.code, "unknown_argument") != 0 || written_key(given, "ops") ||
        written_key(given, "variants") || !belongs_to_op(key))
        return;
    api_fail(error, cause.status, cause.code,
             "the spec has no argument \"%.60s\"; if it is one operation, it needs its name in "
             "\"op\", as in {\"op\": \"resize\", \"width\": 800}",
             key);
    memcpy(error->pointer, cause.pointer, sizeof cause.pointer);
}

/* A list of operations, or one operation, stands for `ops`. */
static json_t *spec_as_object(normalizer *n, const json_t *given)
{
    if (!given)
        return made(n, json_object());
    if (json_is_array(given) || arg_text(given, written_key(given, "op")))
        return made(n, json_pack("{sO}", "ops", given));
    if (!json_is_object(given))
        return refuse(n, "a spec must be an object or a list of operations, not %s%s",
                      value_phrase(given).text,
                      json_is_string(given) ? "; was it turned into JSON twice?" : "");
    json_t *spec = respell_keys(n, given, &spec_form);
    if (!spec)
        explain_lone_op(n->error, given);
    return spec;
}

static json_t *read_text(const char *text, size_t size, api_error *error)
{
    if (size <= SPEC_MAX_BYTES)
        return spec_json_read(text, size, error);
    api_fail(error, 413, "spec_too_large", "the spec has %zu bytes, and the fixed limit is 1 MiB",
             size);
    return NULL;
}

/* Gives the spec the operations of the `ops` field. */
static bool take_ops_field(normalizer *n, json_t *spec, const json_t *query)
{
    const char *text = arg_text(query, "ops");
    if (!text)
        return true;
    const json_t *own = json_object_get(spec, "ops");
    if (own && !(json_is_array(own) && json_array_size(own) == 0))
        return api_fail(n->error, 400, "malformed_query",
                        "ops is given beside a spec or preset that has operations of its own; put "
                        "them all in one list");
    return put_member(n, spec, "ops", read_text(text, strlen(text), n->error));
}

static json_t *normalize_spec(const json_t *given, const json_t *query, api_error *error)
{
    normalizer n = {.error = error};
    json_t *spec = spec_as_object(&n, given);
    json_t *defaults =
        spec && take_ops_field(&n, spec, query) ? take_op_defaults(&n, spec, query) : NULL;
    n.op_defaults = defaults;
    bool ok = defaults && normalize_members(&n, spec, query);
    json_decref(defaults);
    return kept_if(ok, spec);
}

/* A copy, because requests on other threads read the presets too. */
static json_t *find_preset(const json_t *presets, const char *name, api_error *error)
{
    const char *key = arg_has(presets, name) ? name : written_key(presets, name);
    if (key)
        return made(&(normalizer){.error = error}, json_deep_copy(json_object_get(presets, key)));
    suggestion hint = {.written = name};
    json_t *preset;
    json_object_foreach ((json_t *)presets, key, preset) {
        suggestion_offer(&hint, key);
    }
    api_fail(error, 422, "unknown_preset", "there is no preset \"%.60s\"; %s", name,
             suggestion_advice(&hint, "presets come from the file that --presets names"));
    return NULL;
}

/* Leaves `given` NULL if the request has no spec. */
static bool find_spec(json_t **given, const spec_request *request, const json_t *query,
                      api_error *error)
{
    const char *text = arg_text(query, "spec"), *preset = arg_text(query, "preset");
    if (!!request->text + !!text + !!preset > 1)
        return api_fail(error, 400, "malformed_query",
                        "there is more than one spec; give one of a spec part, spec= and preset=");
    if (request->text)
        *given = read_text(request->text, request->text_size, error);
    else if (text)
        *given = read_text(text, strlen(text), error);
    else if (preset)
        *given = find_preset(request->presets, preset, error);
    else
        return true;
    return *given != NULL;
}

json_t *spec_read(const spec_request *request, api_error *error)
{
    json_t *query = query_read(request->fields, request->field_count, error);
    json_t *given = NULL, *spec = NULL;
    if (query && find_spec(&given, request, query, error))
        spec = normalize_spec(given, query, error);
    json_decref(given);
    json_decref(query);
    return spec;
}

static bool check_preset(const char *name, const json_t *preset, api_error *error)
{
    json_t *spec = normalize_spec(preset, NULL, error);
    json_decref(spec);
    return spec || api_error_under(error, name);
}

json_t *spec_presets_read(const char *text, size_t size, api_error *error)
{
    json_t *presets = spec_json_read(text, size, error);
    if (!presets)
        return NULL;
    bool ok = json_is_object(presets) || api_fail(error, 422, "invalid_argument",
                                                  "presets must be an object, {\"name\": spec}");
    const char *name;
    json_t *preset;
    json_object_foreach (presets, name, preset) {
        ok = ok && check_preset(name, preset, error);
    }
    return kept_if(ok, presets);
}

char *spec_canonical(const json_t *spec)
{
    return json_dumps(spec, JSON_COMPACT | JSON_SORT_KEYS);
}
