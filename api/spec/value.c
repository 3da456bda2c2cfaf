/* Any value by its declared type, and the types that are made of others. */
#include <glib.h>
#include <string.h>

#include "api/args/names.h"
#include "api/spec/normalize.h"
#include "api/spec/tables.h"

static size_t field_count(const arg_def *fields)
{
    size_t count = 0;
    while (fields[count].type)
        count++;
    return count;
}

/* "10,20" as ["10", "20"], as a query gives it. Whatever follows `most` pieces is one more. */
static json_t *split_at_commas(const char *text, size_t most)
{
    json_t *list = json_array();
    for (;;) {
        size_t length = json_array_size(list) < most ? strcspn(text, ",") : strlen(text);
        if (json_array_append_new(list, json_stringn(text, length)) != 0)
            return kept_if(false, list);
        if (!text[length])
            return list;
        text += length + 1;
    }
}

static json_t *tuple_from_list(normalizer *n, written in, const json_t *list, const arg_def *fields)
{
    if (json_array_size(list) != field_count(fields))
        return refuse_value(n, in);
    json_t *tuple = made(n, json_array());
    bool ok = tuple != NULL;
    for (size_t i = 0; ok && fields[i].type; i++) {
        char name[96];
        g_snprintf(name, sizeof name, "the %s of %s", fields[i].name, in.name);
        written part = {json_array_get(list, i), &fields[i], name};
        ok = put_item(n, tuple, normalize_value(n, part));
    }
    return kept_if(ok, tuple);
}

static json_t *tuple_from_object(normalizer *n, written in, const arg_def *fields)
{
    json_t *object =
        normalize_object(n, in.value, &(object_form){.owner = in.name, .fields = fields});
    json_t *tuple = object ? made(n, json_array()) : NULL;
    bool ok = tuple != NULL;
    for (; ok && fields->type; fields++)
        ok = put_item(n, tuple, json_incref(json_object_get(object, fields->name)));
    json_decref(object);
    return kept_if(ok, tuple);
}

/* A list of the fields' values, written as that, as an object, or with commas in a string. */
static json_t *normalize_tuple(normalizer *n, written in, const arg_def *fields)
{
    if (json_is_object(in.value))
        return tuple_from_object(n, in, fields);
    if (!json_is_string(in.value))
        return tuple_from_list(n, in, in.value, fields);
    json_t *list = made(n, split_at_commas(json_string_value(in.value), field_count(fields)));
    json_t *tuple = list ? tuple_from_list(n, in, list, fields) : NULL;
    json_decref(list);
    return tuple;
}

static json_t *normalize_pair(normalizer *n, written in)
{
    if (json_is_array(in.value) || json_is_object(in.value)) {
        arg_def fields[3] = {spec_point_fields[0], spec_point_fields[1]};
        for (int i = 0; i < 2; i++) {
            fields[i].type = ARG_NUMBER;
            fields[i].min = in.def->min;
            fields[i].max = in.def->max;
            fields[i].above_min = in.def->above_min;
        }
        return normalize_tuple(n, in, fields);
    }
    json_t *both = normalize_number(n, in);
    json_t *pair = both ? made(n, json_pack("[OO]", both, both)) : NULL;
    json_decref(both);
    return pair;
}

static json_t *normalize_list(normalizer *n, written in)
{
    arg_range range = arg_range_of(in.def);
    size_t count = json_array_size(in.value);
    if (!json_is_array(in.value) || count < range.min || count > range.max)
        return refuse_value(n, in);
    char name[96];
    g_snprintf(name, sizeof name, "an item of %s", in.name);
    json_t *list = made(n, json_array());
    bool ok = list != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        written item = {json_array_get(in.value, i), in.def->item, name};
        ok = put_item(n, list, normalize_value(n, item));
    }
    return kept_if(ok, list);
}

static bool resembles_choice(const char *word, const char *const *choices)
{
    suggestion hint = {.written = word};
    for (; *choices; choices++)
        suggestion_offer(&hint, *choices);
    return hint.best != NULL;
}

/* How likely it is that a value was meant as that type; 0 if not at all. */
static int resemblance(const json_t *value, const arg_def *def)
{
    const char *text = json_string_value(value);
    double number;
    bool numeric = json_is_number(value) || (text && read_number(&number, text));
    switch (def->type) {
    case ARG_INTEGER:
    case ARG_NUMBER:
    case ARG_LENGTH_X:
    case ARG_LENGTH_Y:
    case ARG_RATIO:
        return 2 * numeric;
    case ARG_CHOICE:
        return 2 * (text && resembles_choice(text, def->choices));
    case ARG_TEXT:
    case ARG_PART:
        return text != NULL;
    case ARG_COLOR:
        return text || numeric || json_is_array(value);
    case ARG_POINT:
    case ARG_PAIR:
    case ARG_RECT:
        return json_is_array(value) || json_is_object(value) || (text && numeric);
    case ARG_LIST:
        return json_is_array(value) ? 1 + resemblance(json_array_get(value, 0), def->item) : 0;
    case ARG_OBJECT:
        return 2 * json_is_object(value);
    case ARG_OPS:
        return json_is_array(value);
    default:
        return 0;
    }
}

static json_t *normalize_either(normalizer *n, written in)
{
    int best = 0;
    for (const arg_def *way = in.def->fields; way->type; way++) {
        api_error error;
        normalizer attempt = *n;
        attempt.error = &error;
        json_t *value = normalize_value(&attempt, (written){in.value, way, in.name});
        if (value) {
            n->op_count = attempt.op_count;
            return value;
        }
        int score = resemblance(in.value, way);
        if (score > best) {
            best = score;
            *n->error = error;
        }
    }
    return best > 0 ? NULL : refuse_value(n, in);
}

json_t *normalize_value(normalizer *n, written in)
{
    switch (in.def->type) {
    case ARG_BOOL:
        return normalize_bool(n, in);
    case ARG_INTEGER:
    case ARG_NUMBER:
        return normalize_number(n, in);
    case ARG_LENGTH_X:
    case ARG_LENGTH_Y:
        return normalize_length(n, in);
    case ARG_CHOICE:
        return normalize_choice(n, in);
    case ARG_TEXT:
        return normalize_text(n, in);
    case ARG_COLOR:
        return normalize_color(n, in);
    case ARG_POINT:
        return normalize_tuple(n, in, spec_point_fields);
    case ARG_PAIR:
        return normalize_pair(n, in);
    case ARG_RECT:
        return normalize_tuple(n, in, spec_rect_fields);
    case ARG_RATIO:
        return normalize_ratio(n, in);
    case ARG_PART:
        return normalize_part(n, in);
    case ARG_LIST:
        return normalize_list(n, in);
    case ARG_OBJECT:
        return normalize_object(n, in.value,
                                &(object_form){.owner = in.name, .fields = in.def->fields});
    case ARG_EITHER:
        return normalize_either(n, in);
    case ARG_OPS:
        return normalize_ops(n, in);
    }
    return refuse_value(n, in);
}
