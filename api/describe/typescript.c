/* The API's named types, as TypeScript declarations. */
#include <glib.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/warning.h"
#include "api/describe/describe.h"
#include "api/job/options.h"
#include "api/spec/tables.h"

#define INDENT 2
#define LONGEST_TUPLE 4

static void add_type(GString *text, const json_t *schema, int depth);

static void add_literal(GString *text, const json_t *value)
{
    char *literal = json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    g_string_append(text, literal ? literal : "never");
    free(literal);
}

static void add_comment(GString *text, const json_t *schema, int depth)
{
    const char *help = arg_text(schema, "description");
    if (!help)
        return;
    g_string_append_printf(text, "%*s/** ", depth * INDENT, "");
    for (; *help; help++) {
        g_string_append_c(text, *help);
        if (g_str_has_prefix(help, "*/")) /* would end the comment */
            g_string_append_c(text, ' ');
    }
    if (arg_has(schema, "default")) {
        g_string_append(text, " @default ");
        add_literal(text, json_object_get(schema, "default"));
    }
    g_string_append(text, " */\n");
}

static bool is_required(const json_t *schema, const char *name)
{
    const json_t *names = json_object_get(schema, "required");
    for (size_t i = 0; i < json_array_size(names); i++)
        if (g_str_equal(json_string_value(json_array_get(names, i)), name))
            return true;
    return false;
}

static void add_object(GString *text, const json_t *schema, int depth)
{
    g_string_append(text, "{\n");
    const char *name;
    json_t *member;
    json_object_foreach (json_object_get(schema, "properties"), name, member) {
        add_comment(text, member, depth + 1);
        g_string_append_printf(text, "%*s%s%s: ", (depth + 1) * INDENT, "", name,
                               is_required(schema, name) ? "" : "?");
        add_type(text, member, depth + 1);
        g_string_append(text, ";\n");
    }
    g_string_append_printf(text, "%*s}", depth * INDENT, "");
}

static void add_array(GString *text, const json_t *schema, int depth)
{
    int most = arg_int(schema, "maxItems");
    bool is_tuple = most && most <= LONGEST_TUPLE && most == arg_int(schema, "minItems");
    g_string_append(text, is_tuple ? "readonly [" : "ReadonlyArray<");
    for (int i = 0; i < (is_tuple ? most : 1); i++) {
        g_string_append(text, i ? ", " : "");
        add_type(text, json_object_get(schema, "items"), depth);
    }
    g_string_append_c(text, is_tuple ? ']' : '>');
}

static void add_union(GString *text, const json_t *members, int depth)
{
    for (size_t i = 0; i < json_array_size(members); i++) {
        const json_t *member = json_array_get(members, i);
        g_string_append(text, i ? " | " : "");
        if (json_is_object(member))
            add_type(text, member, depth);
        else
            add_literal(text, member);
    }
}

static const char *string_type(const char *pattern)
{
    if (!pattern)
        return "string";
    if (g_str_has_suffix(pattern, "%$"))
        return "`${number}%`";
    return g_str_has_prefix(pattern, "^@") ? "`@${string}`"
                                           : "`${number}${\":\" | \"/\"}${number}`";
}

static void add_type(GString *text, const json_t *schema, int depth)
{
    for (const char *const *key = ARG_CHOICES("enum", "anyOf", "oneOf"); *key; key++) {
        if (arg_has(schema, *key)) {
            add_union(text, json_object_get(schema, *key), depth);
            return;
        }
    }
    if (arg_has(schema, "$ref"))
        g_string_append(text, strrchr(arg_text(schema, "$ref"), '/') + 1);
    else if (arg_has(schema, "const"))
        add_literal(text, json_object_get(schema, "const"));
    else if (arg_is(schema, "type", "object"))
        add_object(text, schema, depth);
    else if (arg_is(schema, "type", "array"))
        add_array(text, schema, depth);
    else if (arg_is(schema, "type", "string"))
        g_string_append(text, string_type(arg_text(schema, "pattern")));
    else
        g_string_append(text,
                        arg_is(schema, "type", "integer") ? "number" : arg_text(schema, "type"));
}

static bool name_table(json_t *named, const char *name, const arg_def *fields)
{
    const arg_def object = {.type = ARG_OBJECT, .fields = fields};
    return json_object_set_new(named, name, describe_argument_schema(&object, "/")) == 0;
}

/* Adds what travels in queries and headers, which the API's schemas leave out. */
static bool name_queries_and_warnings(json_t *named)
{
    bool ok = name_table(named, "Query", spec_query_fields) &&
              name_table(named, "CompareQuery", compare_options);
    for (const detection *each = detections; ok && each->name; each++) {
        if (!each->options->type)
            continue;
        char name[32];
        g_snprintf(name, sizeof name, "%c%sQuery", g_ascii_toupper(each->name[0]), each->name + 1);
        ok = name_table(named, name, each->options);
    }
    json_t *codes = json_array();
    for (api_warning warning = 0; ok && warning < WARNING_COUNT; warning++)
        ok = json_array_append_new(codes, json_string(warning_code(warning))) == 0;
    ok = ok && json_object_set_new(named, "Warning", json_pack("{sO}", "enum", codes)) == 0;
    json_decref(codes);
    return ok;
}

char *describe_typescript(void)
{
    json_t *named = describe_api_schemas();
    if (!name_queries_and_warnings(named)) {
        json_decref(named);
        return NULL;
    }
    GString *text = g_string_new("// Generated by `imgwarp ops --typescript`.\n");
    const char *name;
    json_t *schema;
    json_object_foreach (named, name, schema) {
        g_string_append_c(text, '\n');
        add_comment(text, schema, 0);
        g_string_append_printf(text, "export type %s = ", name);
        add_type(text, schema, 0);
        g_string_append(text, ";\n");
    }
    json_decref(named);
    return g_string_free(text, FALSE);
}
