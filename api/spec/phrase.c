#include "api/spec/phrase.h"

#include <glib.h>
#include <string.h>

#define MAX_QUOTED 40

__attribute__((format(printf, 2, 3))) static void add(phrase *out, const char *format, ...)
{
    size_t length = strlen(out->text);
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(out->text + length, sizeof out->text - length, format, arguments);
    va_end(arguments);
}

static void add_range(phrase *out, const arg_def *def)
{
    arg_range range = arg_range_of(def);
    if (range.has_min && range.has_max)
        add(out, def->above_min ? " above %.15g, up to %.15g" : " from %.15g to %.15g", range.min,
            range.max);
    else if (range.has_min)
        add(out, def->above_min ? " above %.15g" : " of %.15g or more", range.min);
    else if (range.has_max)
        add(out, " up to %.15g", range.max);
}

static void add_choices(phrase *out, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        add(out, "%s%s", i == 0 ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
}

static void add_list(phrase *out, const arg_def *def)
{
    arg_range range = arg_range_of(def);
    add(out, "a list");
    if (range.min == range.max)
        add(out, " of %.0f", range.min);
    else if (range.has_min && range.has_max)
        add(out, " of %.0f to %.0f", range.min, range.max);
    else if (range.has_min)
        add(out, " of %.0f or more", range.min);
    else if (range.has_max)
        add(out, " of up to %.0f", range.max);
    add(out, ", each %s", arg_phrase(def->item).text);
}

static void add_fields(phrase *out, const arg_def *fields)
{
    add(out, "an object {");
    for (const arg_def *field = fields; field->type; field++)
        add(out, "%s%s", field == fields ? "" : ", ", field->name);
    add(out, "}");
}

phrase arg_phrase(const arg_def *def)
{
    static const char *const nouns[ARG_OPS + 1] = {
        [ARG_BOOL] = "true or false",
        [ARG_INTEGER] = "a whole number",
        [ARG_NUMBER] = "a number",
        [ARG_LENGTH_X] = "a length",
        [ARG_LENGTH_Y] = "a length",
        [ARG_TEXT] = "text",
        [ARG_COLOR] = "a colour",
        [ARG_POINT] = "a point [x, y]",
        [ARG_PAIR] = "a number or a pair of numbers",
        [ARG_RECT] = "a rectangle [x, y, width, height]",
        [ARG_RATIO] = "a ratio such as 1.5 or \"16:9\"",
        [ARG_PART] = "a part of the request, as \"@name\"",
        [ARG_OPS] = "a list of operations",
    };
    phrase out = {""};
    if (def->choices) {
        add_choices(&out, def->choices);
    } else if (def->type == ARG_LIST) {
        add_list(&out, def);
    } else if (def->type == ARG_OBJECT) {
        add_fields(&out, def->fields);
    } else if (def->type == ARG_EITHER) {
        for (const arg_def *way = def->fields; way->type; way++)
            add(&out, "%s%s", way == def->fields ? "" : "; or ", arg_phrase(way).text);
    } else if (def->type == ARG_TEXT && def->max > 0) {
        add(&out, "text of up to %.0f bytes", def->max);
    } else {
        add(&out, "%s", nouns[def->type]);
        add_range(&out, def);
    }
    return out;
}

phrase value_phrase(const json_t *value)
{
    phrase out = {""};
    if (json_is_string(value))
        add(&out, "\"%.*s%s\"", MAX_QUOTED, json_string_value(value),
            json_string_length(value) > MAX_QUOTED ? "..." : "");
    else if (json_is_number(value))
        add(&out, "%.15g", json_number_value(value));
    else if (json_is_array(value))
        add(&out, "a list of %zu", json_array_size(value));
    else if (json_is_object(value))
        add(&out, "an object");
    else
        add(&out, "%s", json_is_true(value) ? "true" : json_is_false(value) ? "false" : "null");
    return out;
}
