#include <math.h>

#include "api/ops/op.h"
#include "tests/fuzz/mutate.h"

double random_number(GRand *random)
{
    static const double edges[] = {0,    1,        2,      3,    0.5,   45,    90,      180,
                                   255,  1e-9,     1e-300, 1e-4, 1e7,   1e8,   1e15,    89.9999999,
                                   1e-7, 1 + 1e-9, 1000,   4096, 32768, 65536, 1 << 24, 2147483647};
    double sign = pick(random, 4) ? 1 : -1;
    switch (pick(random, 5)) {
    case 0:
        return sign * PICK(random, edges);
    case 1:
        return sign * pow(10, g_rand_double_range(random, -9, 9));
    case 2:
        return sign * g_rand_double_range(random, 0, 2);
    case 3:
        return sign * round(pow(10, g_rand_double_range(random, 0, 6)));
    default:
        return sign * pick(random, 50);
    }
}

static double number_within(GRand *random, const arg_def *def)
{
    arg_range range = arg_range_of(def);
    return fmin(fmax(random_number(random), range.min + (def->above_min ? 1e-9 : 0)), range.max);
}

static json_t *random_list(GRand *random, const arg_def *item, int count)
{
    json_t *list = json_array();
    while (count--)
        json_array_append_new(list, random_value(random, item));
    return list;
}

static json_t *random_object(GRand *random, const arg_def *fields)
{
    json_t *object = json_object();
    for (const arg_def *def = fields; def->type; def++)
        if (def->required || pick(random, 2))
            json_object_set_new(object, def->name, random_value(random, def));
    return object;
}

static json_t *random_text(GRand *random)
{
    static const char *const formulas[] = {"x*%g",       "y+%g",        "%g/(x-cx)", "tan(y*%g)",
                                           "exp(r*%g)",  "x*y*%g",      "%g",        "x%2<1?%g:y",
                                           "sqrt(x-%g)", "sin(phi)*%g", "x^%g",      "floor(y)*%g"};
    char **halves = g_strsplit(PICK(random, formulas), "%g", 2);
    json_t *text = json_sprintf("%s%g%s", halves[0], random_number(random), halves[1]);
    g_strfreev(halves);
    return text;
}

static json_t *random_choice(GRand *random, const char *const *choices)
{
    return json_string(choices[pick(random, g_strv_length((char **)choices))]);
}

json_t *random_value(GRand *random, const arg_def *def)
{
    static const arg_def length = {.type = ARG_LENGTH_X}, level = {.type = ARG_INTEGER, .max = 255};
    int forms = 0;
    switch (def->type) {
    case ARG_BOOL:
        return json_boolean(pick(random, 2));
    case ARG_INTEGER:
        return def->choices ? random_choice(random, def->choices)
                            : json_real(round(number_within(random, def)));
    case ARG_CHOICE:
        return random_choice(random, def->choices);
    case ARG_TEXT:
        return random_text(random);
    case ARG_COLOR:
        return random_list(random, &level, 3 + pick(random, 2));
    case ARG_POINT:
    case ARG_RECT:
        return random_list(random, &length, def->type == ARG_POINT ? 2 : 4);
    case ARG_PAIR:
        return json_pack("[f, f]", number_within(random, def), number_within(random, def));
    case ARG_PART:
        return json_string(pick(random, 8) ? "@overlay" : "@cube");
    case ARG_LIST:
        return random_list(random, def->item,
                           (int)fmin(def->min + pick(random, 6), arg_range_of(def).max));
    case ARG_OBJECT:
        return random_object(random, def->fields);
    case ARG_EITHER:
        while (def->fields[forms].type)
            forms++;
        return random_value(random, &def->fields[pick(random, forms)]);
    case ARG_OPS:
        return json_pack("[o]", random_op(random));
    default:
        return json_real(number_within(random, def));
    }
}

void change_argument(GRand *random, json_t *object, const arg_def *own, const arg_def *common)
{
    int count = 0;
    while (arg_at(own, common, count))
        count++;
    const arg_def *def = arg_at(own, common, pick(random, count));
    if (def && (pick(random, 6) || json_object_del(object, def->name) != 0))
        json_object_set_new(object, def->name, random_value(random, def));
}

json_t *random_op(GRand *random)
{
    /* Geometry has the most ways to go wrong. */
    bool geometric = pick(random, 2);
    GPtrArray *ops = g_ptr_array_new();
    for (const op_group *const *group = op_groups; *group; group++)
        for (const op_def *const *op = (*group)->ops; *op; op++)
            if (!geometric || (*op)->geometry)
                g_ptr_array_add(ops, (void *)*op);
    const op_def *def = ops->pdata[pick(random, ops->len)];
    g_ptr_array_unref(ops);
    json_t *op = json_loads(pick(random, 4) ? def->example : "{}", 0, NULL);
    json_object_set_new(op, "op", json_string(def->name));
    for (int changes = pick(random, 3); changes; changes--)
        change_argument(random, op, def->args, def->common_args);
    return op;
}
