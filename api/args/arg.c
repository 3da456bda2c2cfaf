#include "api/args/arg.h"

#include <glib.h>
#include <limits.h>
#include <string.h>

#include "core/base/numbers.h"

#define MAX_NUMBER 1e15

static arg_range widest_range(arg_type type)
{
    switch (type) {
    case ARG_INTEGER:
        return (arg_range){.min = -INT_MAX, .max = INT_MAX};
    case ARG_LENGTH_X:
    case ARG_LENGTH_Y:
        return (arg_range){.min = -ARG_MAX_LENGTH, .max = ARG_MAX_LENGTH};
    case ARG_RATIO:
        return (arg_range){.min = 1.0 / WARP_MAX_SIDE, .max = WARP_MAX_SIDE};
    case ARG_TEXT:
    case ARG_LIST:
        return (arg_range){.min = 0, .max = INT_MAX};
    default:
        return (arg_range){.min = -MAX_NUMBER, .max = MAX_NUMBER};
    }
}

arg_range arg_range_of(const arg_def *def)
{
    arg_range range = widest_range(def->type);
    if (def->min == 0 && def->max == 0 && !def->above_min)
        return range;
    range.has_min = def->min > range.min;
    range.has_max = def->max < range.max && (def->max != 0 || def->min < 0);
    if (range.has_min)
        range.min = def->min;
    if (range.has_max)
        range.max = def->max;
    return range;
}

json_t *arg_preset(const arg_def *def)
{
    return def->preset ? json_loads(def->preset, JSON_DECODE_ANY, NULL) : NULL;
}

static bool declares(const arg_def *list, const char *name)
{
    for (; list && list->type; list++)
        if (strcmp(list->name, name) == 0)
            return true;
    return false;
}

const arg_def *arg_at(const arg_def *own, const arg_def *common, int index)
{
    for (const arg_def *def = own; def && def->type; def++)
        if (index-- == 0)
            return def;
    for (const arg_def *def = common; def && def->type; def++)
        if (!declares(own, def->name) && index-- == 0)
            return def;
    return NULL;
}

double value_length(const json_t *value, double whole)
{
    if (!json_is_string(value))
        return json_number_value(value);
    double length = g_ascii_strtod(json_string_value(value), NULL) * whole / 100;
    return clamp_double(length, -ARG_MAX_LENGTH, ARG_MAX_LENGTH);
}

warp_point value_point(const json_t *value, double width, double height)
{
    return (warp_point){value_length(json_array_get(value, 0), width),
                        value_length(json_array_get(value, 1), height)};
}

warp_rect value_rect(const json_t *value, double width, double height)
{
    warp_point corner = value_point(value, width, height);
    return (warp_rect){corner.x, corner.y, corner.x + value_length(json_array_get(value, 2), width),
                       corner.y + value_length(json_array_get(value, 3), height)};
}

warp_color value_color(const json_t *value)
{
    double parts[4];
    for (int i = 0; i < 4; i++)
        parts[i] = json_number_value(json_array_get(value, i));
    return (warp_color){parts[0], parts[1], parts[2], parts[3]};
}

bool arg_has(const json_t *args, const char *name)
{
    return json_object_get(args, name) != NULL;
}

bool arg_bool(const json_t *args, const char *name)
{
    return json_is_true(json_object_get(args, name));
}

int arg_int(const json_t *args, const char *name)
{
    return (int)clamp_double(arg_number(args, name), -INT_MAX, INT_MAX);
}

double arg_number(const json_t *args, const char *name)
{
    return json_number_value(json_object_get(args, name));
}

const char *arg_text(const json_t *args, const char *name)
{
    return json_string_value(json_object_get(args, name));
}

bool arg_is(const json_t *args, const char *name, const char *word)
{
    return g_strcmp0(arg_text(args, name), word) == 0;
}

int arg_choice(const json_t *args, const char *name, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        if (arg_is(args, name, choices[i]))
            return i;
    return -1;
}
