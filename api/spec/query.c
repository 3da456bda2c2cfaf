#include "api/spec/query.h"

#include <glib.h>
#include <string.h>

#include "api/args/names.h"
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

/* `auto` may come several times, each with a list. Only "format" is kept in the query. */
static bool read_auto(normalizer *n, json_t *query, const char *list)
{
    char **words = g_strsplit(list, ",", -1);
    bool ok = true;
    for (char **word = words; ok && *word; word++) {
        if (name_matches(*word, "format"))
            ok = put_member(n, query, "auto", made(n, json_string("format")));
        else if (!name_matches(*word, "compress") && **word)
            ok = api_fail(n->error, 422, "invalid_argument",
                          "auto cannot be \"%.60s\"; use format, compress or both", *word);
    }
    g_strfreev(words);
    return ok;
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
    if (strcmp(def->name, "auto") == 0)
        return read_auto(n, query, field->value);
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

/* Moves each value that came under another spelling to the key that the rest of the code reads. */
static bool merge_spellings(normalizer *n, json_t *query)
{
    static const struct {
        const char *other, *key;
    } spellings[] = {{"width", "w"}, {"height", "h"}, {"quality", "q"}, {"fm", "format"}};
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
    return !arg_has(query, "auto") || arg_has(query, "format") ||
           put_member(n, query, "format", made(n, json_string("auto")));
}

/* Puts imgix's words for `fit` into ours. imgix lets them stand without a size. */
static bool translate_fit(normalizer *n, json_t *query)
{
    const char *const *words = ARG_CHOICES("clip", "crop", "max", "min");
    int word = arg_choice(query, "fit", words);
    if (word < 0)
        return true;
    bool covers = word % 2, may_enlarge = word < 2;
    if (!may_enlarge && arg_bool(query, "enlarge"))
        return api_fail(n->error, 400, "malformed_query",
                        "fit=%s never enlarges; with enlarge=true, use fit=%s", words[word],
                        words[word - 2]);
    if (!may_enlarge && !put_member(n, query, "enlarge", json_false()))
        return false;
    json_object_del(query, "fit");
    return (!arg_has(query, "w") && !arg_has(query, "h")) ||
           put_member(n, query, "fit", made(n, json_string(covers ? "cover" : "inside")));
}

json_t *query_read(const spec_field *fields, int count, api_error *error)
{
    normalizer n = {.error = error};
    json_t *query = made(&n, json_object());
    bool ok = query != NULL;
    for (int i = 0; ok && i < count; i++)
        ok = read_field(&n, query, &fields[i]) || query_fail_without_pointer(error);
    return kept_if(ok && merge_spellings(&n, query) && translate_fit(&n, query), query);
}
