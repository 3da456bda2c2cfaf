/* The operations as JSON, for programs that build forms. */
#include <glib.h>

#include "api/describe/build.h"
#include "api/describe/describe.h"
#include "api/describe/example.h"
#include "api/spec/phrase.h"
#include "api/spec/tables.h"

static const char *const type_names[] = {
    [ARG_BOOL] = "bool",         [ARG_INTEGER] = "integer",   [ARG_NUMBER] = "number",
    [ARG_LENGTH_X] = "length_x", [ARG_LENGTH_Y] = "length_y", [ARG_CHOICE] = "choice",
    [ARG_TEXT] = "text",         [ARG_COLOR] = "color",       [ARG_POINT] = "point",
    [ARG_PAIR] = "pair",         [ARG_RECT] = "rect",         [ARG_RATIO] = "ratio",
    [ARG_PART] = "part",         [ARG_LIST] = "list",         [ARG_OBJECT] = "object",
    [ARG_EITHER] = "either",     [ARG_OPS] = "ops",
};

static json_t *with_range(json_t *about, const arg_def *def)
{
    arg_range range = arg_range_of(def);
    if (range.has_min)
        about = with_member(about, "min", plain_number(range.min));
    if (def->above_min)
        about = with_member(about, "above_min", json_true());
    if (range.has_max)
        about = with_member(about, "max", plain_number(range.max));
    return about;
}

static json_t *with_type(json_t *about, const arg_def *def)
{
    about = with_member(about, "type", json_string(type_names[def->type]));
    about = with_member(about, "accepts", json_string(arg_phrase(def).text));
    about = with_range(about, def);
    if (def->choices)
        about = with_member(about, "choices", choice_list(def));
    if (def->type == ARG_LIST)
        return with_member(about, "item", with_type(json_object(), def->item));
    if (def->type == ARG_OBJECT)
        return with_member(about, "fields", describe_arguments(def->fields));
    if (def->type != ARG_EITHER)
        return about;
    json_t *ways = json_array();
    for (const arg_def *way = def->fields; way->type; way++)
        ways = with_item(ways, with_type(json_object(), way));
    return with_member(about, "alternatives", ways);
}

static json_t *argument_list(const arg_def *own, const arg_def *common)
{
    json_t *list = json_array();
    const arg_def *def;
    for (int i = 0; (def = arg_at(own, common, i)); i++) {
        json_t *about = json_pack("{ss ss* sb sb}", "name", def->name, "help", def->help,
                                  "required", def->required, "common", !arg_at(own, NULL, i));
        if (def->preset)
            about = with_member(about, "default", arg_preset(def));
        list = with_item(list, with_type(about, def));
    }
    return list;
}

json_t *describe_arguments(const arg_def *fields)
{
    return argument_list(fields, NULL);
}

static json_t *describe_operation(const op_def *op, const op_group *group)
{
    char *example = example_text(op);
    json_t *about = json_pack("{ss ss ss sb}", "group", group->name, "name", op->name, "summary",
                              op->summary, "geometric", op->geometry != NULL);
    about = with_member(about, "example", json_loads(example, 0, NULL));
    g_free(example);
    return with_member(about, "arguments", argument_list(op->args, op->common_args));
}

json_t *describe_operations(void)
{
    json_t *list = json_array();
    for (const op_group *const *group = op_groups; *group; group++)
        for (const op_def *const *op = (*group)->ops; *op; op++)
            list = with_item(list, describe_operation(*op, *group));
    return list;
}

json_t *describe_catalog(void)
{
    const arg_def linear[] = {*spec_field_named(spec_fields, "linear"), {0}};
    return json_pack("{so so so so so}", "operations", describe_operations(), "spec",
                     argument_list(linear, spec_wide_fields), "input",
                     describe_arguments(spec_input_fields), "output",
                     describe_arguments(spec_output_fields), "query",
                     describe_arguments(spec_query_fields));
}
