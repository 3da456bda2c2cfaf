/* Objects: their keys, their defaults and the members they must have. */
#include "api/args/names.h"
#include "api/spec/normalize.h"
#include "api/spec/phrase.h"
#include "api/spec/spec.h"

const char *written_key(const json_t *object, const char *name)
{
    const char *key;
    json_t *value;
    json_object_foreach ((json_t *)object, key, value) {
        if (name_matches(key, name))
            return key;
    }
    return NULL;
}

static const arg_def *find_field(normalizer *n, const char *key, const object_form *form)
{
    const arg_def *def;
    for (int i = 0; (def = arg_at(form->fields, form->common_fields, i)); i++)
        if (name_matches(key, def->name))
            return def;

    suggestion hint = {.written = key};
    for (int i = 0; (def = arg_at(form->fields, form->common_fields, i)); i++)
        suggestion_offer(&hint, def->name);
    api_fail(n->error, 422, "unknown_argument", "%s has no argument \"%.60s\"; %s", form->owner,
             key, suggestion_advice(&hint, "leave it out"));
    return NULL;
}

static bool respell_key(normalizer *n, json_t *copy, const char *key, json_t *value,
                        const object_form *form)
{
    const arg_def *def = find_field(n, key, form);
    if (!def)
        return api_error_under(n->error, key);
    if (json_is_null(value))
        return true;
    if (arg_has(copy, def->name)) {
        refuse(n, "%s has %s twice, in different spellings; keep one", form->owner, def->name);
        return api_error_under(n->error, key);
    }
    return put_member(n, copy, def->name, json_incref(value));
}

json_t *respell_keys(normalizer *n, const json_t *object, const object_form *form)
{
    if (!json_is_object(object)) {
        arg_def def = {.type = ARG_OBJECT, .fields = form->fields};
        return refuse_value(n, (written){object, &def, form->owner});
    }
    json_t *copy = made(n, json_object());
    const char *key;
    json_t *value;
    json_object_foreach ((json_t *)object, key, value) {
        if (!copy || !respell_key(n, copy, key, value, form))
            return kept_if(false, copy);
    }
    return copy;
}

/* An inherited value that this argument cannot take leaves it its own default. */
static json_t *default_value(normalizer *n, const arg_def *def, const object_form *form)
{
    const json_t *inherited = json_object_get(form->inherited, def->name);
    if (inherited) {
        json_t *value = normalize_value(n, (written){inherited, def, def->name});
        if (value || n->error->status != 422)
            return value;
    }
    if (def->required) {
        api_fail(n->error, 422, "missing_argument", "%s needs \"%s\": %s", form->owner, def->name,
                 arg_phrase(def).text);
        return NULL;
    }
    if (!def->preset)
        return json_null();
    json_t *preset = made(n, arg_preset(def));
    json_t *value = preset ? normalize_value(n, (written){preset, def, def->name}) : NULL;
    json_decref(preset);
    return value;
}

bool normalize_member(normalizer *n, json_t *object, const arg_def *def, const object_form *form)
{
    const json_t *given = json_object_get(object, def->name);
    json_t *value =
        given ? normalize_value(n, (written){given, def, def->name}) : default_value(n, def, form);
    return json_is_null(value) || put_member(n, object, def->name, value);
}

json_t *normalize_object(normalizer *n, const json_t *object, const object_form *form)
{
    json_t *result = respell_keys(n, object, form);
    bool ok = result != NULL;
    const arg_def *def;
    for (int i = 0; ok && (def = arg_at(form->fields, form->common_fields, i)); i++)
        ok = normalize_member(n, result, def, form);
    return kept_if(ok, result);
}

json_t *spec_object_normalize(const json_t *object, const arg_def *fields, const char *owner,
                              api_error *error)
{
    return normalize_object(&(normalizer){.error = error}, object,
                            &(object_form){.owner = owner, .fields = fields});
}
