#include "api/spec/query.h"

#include <glib.h>
#include <string.h>

#include "api/args/names.h"
#include "api/ops/op.h"
#include "api/spec/color.h"
#include "api/spec/tables.h"

static const arg_def *find_field(const char *name)
{
    for (const arg_def *def = spec_query_fields; def->type; def++)
        if (name_matches(name, def->name))
            return def;
    return NULL;
}

bool spec_is_field(const char *name)
{
    return find_field(name) != NULL;
}

static bool refuse_field(api_error *error, const char *name)
{
    suggestion hint = {.written = name_matches(name, "background") ? "bg" : name};
    for (const arg_def *def = spec_query_fields; def->type; def++)
        suggestion_offer(&hint, def->name);
    return api_fail(error, 400, "unknown_parameter", "there is no parameter \"%.60s\"; %s", name,
                    suggestion_advice(&hint, ""));
}

/* A URL cannot hold a plain "#". Three digits are hex too, unless they look like a grey level:
 * 128 and 255 do, 111 and 080 do not. */
static bool is_bare_hex(const char *text)
{
    bool grey = strlen(text) == 3 && text[0] != '0' && strspn(text, "0123456789") == 3 &&
                strcmp(text, "255") <= 0 && (text[0] != text[1] || text[0] != text[2]);
    return color_is_hex(text) && !grey;
}

static json_t *field_as_json(const arg_def *def, const char *text)
{
    if (def->type == ARG_COLOR && is_bare_hex(text))
        return json_sprintf("#%s", text);
    /* flip=h */
    if (strcmp(def->name, "flip") == 0 && !text[1])
        for (const char *const *choice = def->choices; *choice; choice++)
            if (g_ascii_tolower(text[0]) == **choice)
                return json_string(*choice);
    return json_string(text);
}

static bool read_field(normalizer *n, json_t *query, const spec_field *field)
{
    const arg_def *def = find_field(field->name);
    if (!def)
        return refuse_field(n->error, field->name);
    if (!field->value)
        return api_fail(n->error, 400, "malformed_query", "%s needs a value, as in %s=...",
                        def->name, def->name);
    /* A form sends the fields that were left empty, too. */
    if (!field->value[0])
        return true;
    if (arg_has(query, def->name))
        return api_fail(n->error, 400, "malformed_query", "%s is given twice; keep one", def->name);
    if (!g_utf8_validate(field->value, -1, NULL))
        return api_fail(n->error, 400, "malformed_query", "the value of %s is not UTF-8",
                        def->name);
    json_t *text = made(n, field_as_json(def, field->value));
    json_t *value = text ? normalize_value(n, (written){text, def, def->name}) : NULL;
    json_decref(text);
    return put_member(n, query, def->name, value);
}

/* A pointer would point into a spec that nobody wrote. */
static bool without_pointer(api_error *error)
{
    error->pointer[0] = '\0';
    return false;
}

/* Moves each value that came under another spelling to the key that the rest of the code reads. */
static bool merge_spellings(normalizer *n, json_t *query)
{
    static const struct {
        const char *other, *key;
    } spellings[] = {{"width", "w"}, {"height", "h"}, {"quality", "q"}};
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        const char *other = spellings[i].other, *key = spellings[i].key;
        json_t *value = json_object_get(query, other);
        if (!value)
            continue;
        if (arg_has(query, key) && !json_equal(value, json_object_get(query, key)))
            return api_fail(n->error, 400, "malformed_query",
                            "%s and %s are one setting, and their values differ; keep one", key,
                            other);
        if (!put_member(n, query, key, json_incref(value)))
            return false;
        json_object_del(query, other);
    }
    return true;
}

json_t *query_read(const spec_field *fields, int count, api_error *error)
{
    normalizer n = {.error = error};
    json_t *query = made(&n, json_object());
    bool ok = query != NULL;
    for (int i = 0; ok && i < count; i++)
        ok = read_field(&n, query, &fields[i]) || without_pointer(error);
    return kept_if(ok && merge_spellings(&n, query), query);
}

/* Takes over `op`. */
static bool append_op(normalizer *n, json_t *ops, json_t *op)
{
    bool ok = made(n, op) && put_item(n, ops, normalize_op(n, op));
    json_decref(op);
    return ok || without_pointer(n->error);
}

static bool scale_resize(normalizer *n, json_t *resize, const json_t *query)
{
    for (const char *const *side = ARG_CHOICES("width", "height"); *side; side++) {
        const json_t *length = json_object_get(resize, *side);
        if (!length || !arg_has(query, "dpr"))
            continue;
        json_t *scaled = made(n, scaled_length(length, arg_number(query, "dpr")));
        const arg_def *def = spec_field_named(op_find("resize")->args, *side);
        json_t *checked = scaled ? normalize_value(n, (written){scaled, def, *side}) : NULL;
        json_decref(scaled);
        if (!put_member(n, resize, *side, checked))
            return without_pointer(n->error);
    }
    return true;
}

static bool has_size(const json_t *query)
{
    return arg_has(query, "w") || arg_has(query, "h");
}

static bool append_resize(normalizer *n, json_t *ops, const json_t *query)
{
    if (!has_size(query))
        return (!arg_has(query, "fit") && !arg_has(query, "gravity")) ||
               api_fail(n->error, 422, "missing_argument",
                        "fit and gravity need w or h beside them");
    json_t *op =
        json_pack("{ss sO* sO* sO* sO*}", "op", "resize", "width", json_object_get(query, "w"),
                  "height", json_object_get(query, "h"), "fit", json_object_get(query, "fit"),
                  "gravity", json_object_get(query, "gravity"));
    return append_op(n, ops, op) &&
           scale_resize(n, json_array_get(ops, json_array_size(ops) - 1), query);
}

static json_t *crop_op(const json_t *rect)
{
    return json_pack("{ss sO sO sO sO}", "op", "crop", "x", json_array_get(rect, 0), "y",
                     json_array_get(rect, 1), "width", json_array_get(rect, 2), "height",
                     json_array_get(rect, 3));
}

bool query_append_ops(normalizer *n, json_t *ops, const json_t *query)
{
    json_t *angle = json_object_get(query, "rotate"), *direction = json_object_get(query, "flip");
    if (angle && !append_op(n, ops, json_pack("{ss sO}", "op", "rotate", "angle", angle)))
        return false;
    if (direction && !append_op(n, ops, json_pack("{ss sO}", "op", "flip", "direction", direction)))
        return false;
    if (arg_has(query, "crop") && !append_op(n, ops, crop_op(json_object_get(query, "crop"))))
        return false;
    return append_resize(n, ops, query);
}

static json_t *last_geometric_op(const json_t *owner)
{
    const json_t *ops = json_object_get(owner, "ops");
    for (size_t i = json_array_size(ops); i-- > 0;)
        if (op_find(arg_text(json_array_get(ops, i), "op"))->geometry)
            return json_array_get(ops, i);
    return NULL;
}

static json_t *final_resize(const json_t *owner)
{
    json_t *op = last_geometric_op(owner);
    return arg_is(op, "op", "resize") ? op : NULL;
}

static bool any_has_geometry(const json_t *variants)
{
    for (size_t i = 0; i < json_array_size(variants); i++)
        if (last_geometric_op(json_array_get(variants, i)))
            return true;
    return false;
}

static bool scale_variants(normalizer *n, const json_t *variants, const json_t *query)
{
    for (size_t i = 0; i < json_array_size(variants); i++) {
        const json_t *variant = json_array_get(variants, i);
        json_t *resize = final_resize(variant);
        if (!resize)
            return api_fail(n->error, 422, "missing_argument",
                            "dpr multiplies each variant's final resize, and the geometry of "
                            "\"%s\" does not end with one of its own",
                            arg_text(variant, "name"));
        if (!scale_resize(n, resize, query))
            return false;
    }
    return true;
}

bool query_apply_lone_dpr(normalizer *n, json_t *spec, const json_t *query)
{
    if (!arg_has(query, "dpr") || arg_number(query, "dpr") == 1 || has_size(query))
        return true;
    const json_t *variants = json_object_get(spec, "variants");
    if (any_has_geometry(variants))
        return scale_variants(n, variants, query);
    json_t *resize = final_resize(spec);
    if (!resize)
        return api_fail(n->error, 422, "missing_argument",
                        "dpr needs w or h beside it, or a spec whose geometry ends with a resize");
    return scale_resize(n, resize, query);
}
