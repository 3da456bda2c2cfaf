/* The tables as JSON Schema. */
#include <glib.h>

#include "api/describe/build.h"
#include "api/describe/describe.h"
#include "api/ops/op.h"
#include "api/spec/spec.h"
#include "api/spec/tables.h"

#define OWN_HOME "#/$defs/"

typedef struct schema_name {
    char text[64];
} schema_name;

static schema_name op_schema_name(const op_def *op)
{
    schema_name name;
    g_snprintf(name.text, sizeof name.text, "%c%sOp", g_ascii_toupper(op->name[0]), op->name + 1);
    return name;
}

static json_t *reference(const char *home, const char *name)
{
    return json_pack("{ss+}", "$ref", home, name);
}

static json_t *typed(const char *type)
{
    return json_pack("{ss}", "type", type);
}

static json_t *matching(const char *pattern)
{
    return with_member(typed("string"), "pattern", json_string(pattern));
}

static json_t *either(json_t *first, json_t *second)
{
    return json_pack("{s[oo]}", "anyOf", first, second);
}

static json_t *list_of(json_t *item, int fewest, int most)
{
    return json_pack("{ss so si si}", "type", "array", "items", item, "minItems", fewest,
                     "maxItems", most);
}

static json_t *bounded(json_t *schema, const arg_def *def, const char *min_key, const char *max_key)
{
    arg_range range = arg_range_of(def);
    if (range.has_min)
        schema = with_member(schema, min_key, plain_number(range.min));
    return range.has_max ? with_member(schema, max_key, plain_number(range.max)) : schema;
}

static json_t *number_schema(const arg_def *def)
{
    return bounded(typed(def->type == ARG_INTEGER ? "integer" : "number"), def,
                   def->above_min ? "exclusiveMinimum" : "minimum", "maximum");
}

/* `op` is the operation whose arguments these are, or NULL. */
static json_t *object_schema(const op_def *op, const arg_def *own, const arg_def *common,
                             const char *home)
{
    json_t *properties =
        op ? json_pack("{s{ss ss}}", "op", "type", "string", "const", op->name) : json_object();
    json_t *required = op ? json_pack("[s]", "op") : json_array();
    const arg_def *def;
    for (int i = 0; (def = arg_at(own, common, i)); i++) {
        properties = with_member(properties, def->name, describe_argument_schema(def, home));
        if (def->required)
            required = with_item(required, json_string(def->name));
    }
    return json_pack("{ss ss* so so sb}", "type", "object", "description", op ? op->summary : NULL,
                     "properties", properties, "required", required, "additionalProperties", false);
}

static const struct {
    const char *name;
    const arg_def *fields;
} named_objects[] = {
    {"Input", spec_input_fields},
    {"Output", spec_output_fields},
    {"Variant", spec_variant_fields},
};

static json_t *fields_schema(const arg_def *fields, const char *home)
{
    for (size_t i = 0; i < G_N_ELEMENTS(named_objects); i++)
        if (named_objects[i].fields == fields)
            return reference(home, named_objects[i].name);
    return object_schema(NULL, fields, NULL, home);
}

static json_t *alternatives_schema(const arg_def *ways, const char *home)
{
    json_t *list = json_array();
    for (; ways->type; ways++)
        list = with_item(list, describe_argument_schema(ways, home));
    return json_pack("{so}", "anyOf", list);
}

static json_t *type_schema(const arg_def *def, const char *home)
{
    switch (def->type) {
    case ARG_BOOL:
        return typed("boolean");
    case ARG_INTEGER:
    case ARG_NUMBER:
        return number_schema(def);
    case ARG_LENGTH_X:
    case ARG_LENGTH_Y:
        return either(number_schema(def), reference(home, "Percentage"));
    case ARG_CHOICE:
        return typed("string");
    case ARG_TEXT:
        return bounded(typed("string"), def, "minLength", "maxLength");
    case ARG_COLOR:
        return reference(home, "Color");
    case ARG_POINT:
        return reference(home, "Point");
    case ARG_PAIR:
        return either(number_schema(def), list_of(number_schema(def), 2, 2));
    case ARG_RECT:
        return reference(home, "Rect");
    case ARG_RATIO:
        return either(with_member(typed("number"), "exclusiveMinimum", json_integer(0)),
                      matching("^[0-9.]+ *[:/] *[0-9.]+$"));
    case ARG_PART:
        return matching("^@.");
    case ARG_LIST:
        return with_member(bounded(typed("array"), def, "minItems", "maxItems"), "items",
                           describe_argument_schema(def->item, home));
    case ARG_OBJECT:
        return fields_schema(def->fields, home);
    case ARG_EITHER:
        return alternatives_schema(def->fields, home);
    case ARG_OPS:
        return reference(home, "Operations");
    }
    return NULL;
}

json_t *describe_argument_schema(const arg_def *def, const char *home)
{
    json_t *schema = type_schema(def, home);
    if (def->choices)
        schema = with_member(schema, "enum", choice_list(def));
    if (def->help)
        schema = with_member(schema, "description", json_string(def->help));
    return def->preset ? with_member(schema, "default", arg_preset(def)) : schema;
}

static json_t *color_schema(void)
{
    const arg_def level = {.type = ARG_NUMBER, .max = 255};
    return json_pack("{ss s[ooo]}", "description",
                     "A CSS name, hex or rgb(); [r, g, b] or [r, g, b, a]; or a grey level.",
                     "anyOf", typed("string"), list_of(number_schema(&level), 3, 4),
                     number_schema(&level));
}

static json_t *tuple_schema(const arg_def *fields, int count, const char *home)
{
    return either(list_of(type_schema(fields, home), count, count),
                  object_schema(NULL, fields, NULL, home));
}

static json_t *with_operations(json_t *named, const char *home)
{
    json_t *each = json_array();
    for (const op_group *const *group = op_groups; *group; group++) {
        for (const op_def *const *op = (*group)->ops; *op; op++) {
            schema_name name = op_schema_name(*op);
            named = with_member(named, name.text,
                                object_schema(*op, (*op)->args, (*op)->common_args, home));
            each = with_item(each, reference(home, name.text));
        }
    }
    named = with_member(named, "Operation", json_pack("{so}", "oneOf", each));
    return with_member(named, "Operations", list_of(reference(home, "Operation"), 0, SPEC_MAX_OPS));
}

json_t *describe_schema_definitions(const char *home)
{
    json_t *named =
        json_pack("{so}", "Spec", object_schema(NULL, spec_fields, spec_wide_fields, home));
    for (size_t i = 0; i < G_N_ELEMENTS(named_objects); i++)
        named = with_member(named, named_objects[i].name,
                            object_schema(NULL, named_objects[i].fields, NULL, home));
    named = with_member(named, "WholeSpec",
                        json_pack("{ss s[ooo]}", "description",
                                  "A list of operations, or one, stands for `ops`.", "anyOf",
                                  reference(home, "Spec"), reference(home, "Operations"),
                                  reference(home, "Operation")));
    named = with_member(named, "Percentage", matching("^-?[0-9]*\\.?[0-9]+%$"));
    named = with_member(named, "Color", color_schema());
    named = with_member(named, "Point", tuple_schema(spec_point_fields, 2, home));
    named = with_member(named, "Rect", tuple_schema(spec_rect_fields, 4, home));
    return with_operations(named, home);
}

json_t *describe_schema(void)
{
    return json_pack("{ss ss ss so}", "$schema", "https://json-schema.org/draft/2020-12/schema",
                     "title", "imgwarp spec", "$ref", OWN_HOME "WholeSpec", "$defs",
                     describe_schema_definitions(OWN_HOME));
}
